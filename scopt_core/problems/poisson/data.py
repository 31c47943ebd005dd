"""The data of this problem, before it is posed."""

from dataclasses import dataclass, field

import numpy as np

from ...files.images.origin import Origin
from ...kinds.parts import Dataset
from ...reprs import ascii_repr


@ascii_repr
@dataclass(frozen=True, eq=False)
class CountsData(Dataset):
    """Input to Poisson imaging."""

    counts: np.ndarray = field(repr=False)
    psf: np.ndarray | None = field(default=None, repr=False)
    truth: np.ndarray | None = field(default=None, repr=False)  # in photons
    ignore: np.ndarray | None = field(default=None, repr=False)  # true on pixels to leave out
    origin: Origin | None = field(default=None, repr=False, kw_only=True)
