"""The data of this problem, before it is posed."""

from dataclasses import dataclass, field

import numpy as np

from ...errors import InputError
from ...files.tables.preview import Preview
from ...kinds.parts import Dataset
from ...reprs import ascii_repr
from .correlations import CORRELATIONS, estimate
from .polychoric import rating_columns


@ascii_repr
@dataclass(frozen=True, eq=False)
class CovarianceData(Dataset):
    """Input to graph selection."""

    covariance: np.ndarray = field(repr=False)
    names: tuple[str, ...] | None = field(default=None, repr=False)
    n_samples: int | None = None
    # Centred and scaled as S was; ranks or normal scores unless it is Pearson's; 0 in a gap.
    samples: np.ndarray | None = field(default=None, repr=False)
    truth: np.ndarray | None = field(default=None, repr=False)  # the true precision matrix
    correlation: str = field(default="pearson", repr=False)
    gaps: np.ndarray | None = field(default=None, repr=False)  # true where a sample has one
    preview: Preview | None = field(
        default=None, repr=False, metadata={"from_json": Preview.from_plain}
    )

    def of_rows(self, rows: np.ndarray) -> np.ndarray:
        """S of some samples, given by numbers or a mask, estimated as it was from all of them.

        A variable that is constant in these rows is uncorrelated with the others.
        """
        if self.samples is None:
            raise InputError("A covariance has no rows to choose from: give the samples behind it.")
        samples = self.samples if self.gaps is None else np.where(self.gaps, np.nan, self.samples)
        ratings = rating_columns(samples) if self.correlation == "polychoric" else None
        standardized = bool((self.covariance.diagonal() == 1).all())
        scores = CORRELATIONS[self.correlation].scores(samples[rows])
        return estimate(scores, self.correlation, standardized, ratings).matrix
