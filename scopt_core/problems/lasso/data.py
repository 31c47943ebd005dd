"""The data of this problem, before it is posed."""

from dataclasses import dataclass, field

import numpy as np

from ...kinds.parts import Dataset
from ...reprs import ascii_repr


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
