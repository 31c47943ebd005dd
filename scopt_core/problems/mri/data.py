"""The data of this problem, before it is posed."""

from dataclasses import dataclass, field

import numpy as np

from ...kinds.parts import Dataset
from ...reprs import ascii_repr


@ascii_repr
@dataclass(frozen=True, eq=False)
class KSpaceData(Dataset):
    """Input to basis pursuit denoising: the centred, orthonormal 2-D DFT of an image."""

    kspace: np.ndarray = field(repr=False)  # zero off the mask; any coils come first
    mask: np.ndarray = field(repr=False)
    truth: np.ndarray | None = field(default=None, repr=False)
    sigma: float | None = None  # the norm of the noise, where it is known
    sensitivities: np.ndarray | None = field(default=None, repr=False)  # where they are known
    view: np.ndarray | None = field(default=None, repr=False)  # the size of the part that is wanted
