"""The data of this problem, before it is posed."""

from dataclasses import dataclass, field

import numpy as np

from ...files.tables.preview import Preview
from ...kinds.parts import Dataset
from ...reprs import ascii_repr
from .problem import ScaledLasso


@ascii_repr
@dataclass(frozen=True, eq=False)
class RegressionData(Dataset):
    """Input to the lasso. Features and response are centred."""

    features: np.ndarray = field(repr=False)
    response: np.ndarray = field(repr=False)
    names: tuple[str, ...] | None = field(default=None, repr=False)
    response_name: str = "y"
    truth: np.ndarray | None = field(default=None, repr=False)  # the true coefficients
    noise_level: float | None = None  # the true one
    # These three are the arguments of `ScaledLasso` that have their names.
    unpenalized: np.ndarray | None = field(default=None, repr=False)
    means: np.ndarray | None = field(default=None, repr=False)
    scales: np.ndarray | None = field(default=None, repr=False)
    preview: Preview | None = field(
        default=None, repr=False, metadata={"from_json": Preview.from_plain}
    )

    def problem(self, rho: float | None = None) -> ScaledLasso:
        """With all that it takes to give the coefficients in the table's own units."""
        return ScaledLasso(
            self.features,
            self.response,
            rho,
            names=self.names,
            unpenalized=self.unpenalized,
            means=self.means,
            scales=self.scales,
        )
