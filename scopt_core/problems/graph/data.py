"""The data of this problem, before it is posed."""

from dataclasses import dataclass, field

import numpy as np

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
