"""The data of this problem, before it is posed."""

from dataclasses import dataclass, field

import numpy as np

from ...files.images.origin import Origin
from ...kinds.parts import Dataset
from ...reprs import ascii_repr
from .camera import Camera


@ascii_repr
@dataclass(frozen=True, eq=False)
class CountsData(Dataset):
    """Input to Poisson imaging."""

    counts: np.ndarray = field(repr=False)
    psf: np.ndarray | None = field(default=None, repr=False)
    truth: np.ndarray | None = field(default=None, repr=False)  # in photons
    ignore: np.ndarray | None = field(default=None, repr=False)  # true on pixels to leave out
    origin: Origin | None = field(default=None, repr=False, kw_only=True)
    # Of counts that were made from raw values: `camera.to_raw` takes a solution back to those.
    camera: Camera | None = field(
        default=None, repr=False, kw_only=True, metadata={"from_plain": Camera.from_plain}
    )

    @property
    def background(self) -> float:
        """What the counts hold for the camera's read noise. Add it to the problem's background."""
        return 0.0 if self.camera is None else self.camera.background

    @property
    def spacing(self) -> tuple[float, ...] | None:
        """The size of a pixel along each axis, in micrometres, if the file states it."""
        sizes, axes = (self.origin or {}).get("spacing", {}), "ZYX"[-self.counts.ndim :]
        return tuple(sizes[axis] for axis in axes) if set(axes) <= sizes.keys() else None
