"""The data of this problem, before it is posed."""

from dataclasses import dataclass, field

import numpy as np

from ...errors import InputError
from ...files.tables.columns import centre, second_moments
from ...kinds.parts import Dataset
from ...reprs import ascii_repr


@ascii_repr
@dataclass(frozen=True, eq=False)
class CovarianceData(Dataset):
    """Input to graph selection."""

    covariance: np.ndarray = field(repr=False)
    names: tuple[str, ...] | None = field(default=None, repr=False)
    n_samples: int | None = None
    samples: np.ndarray | None = field(default=None, repr=False)  # centred and scaled as S was
    truth: np.ndarray | None = field(default=None, repr=False)  # the true precision matrix

    def of_rows(self, rows: np.ndarray) -> np.ndarray:
        """S of some samples, given by numbers or a mask, estimated as it was from all of them.

        A variable that is constant in these rows is uncorrelated with the others.
        """
        if self.samples is None:
            raise InputError("A covariance has no rows to choose from: give the samples behind it.")
        standardized = bool((self.covariance.diagonal() == 1).all())
        samples = centre(self.samples[rows], standardize=standardized)
        return second_moments(samples, standardized=standardized)
