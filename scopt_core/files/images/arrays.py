"""An array of a NumPy, MATLAB, HDF5 or FITS file as an image."""

from collections.abc import Callable
from functools import cache

import numpy as np

from .. import limits
from ..arrays.variables import Variable, load
from ..blocks import Box, box_shape, whole
from ..source import File
from .origin import Origin
from .rasters import Raster

USUAL_NAMES = ("counts", "image", "img", "SCI", "PRIMARY", "data", "y")


def array_raster(file: File, item: Variable, origin: Origin, guess: bool = True) -> Raster:
    """Rows × columns, with planes before them (after them in MATLAB) and colours last.

    Without `guess`, the caller names the axes, and none is taken for colours.
    """
    kept = [at for at, n in enumerate(item.shape) if n > 1 or len(item.shape) == 2]
    shape = (1,) * (2 - len(kept)) + tuple(item.shape[at] for at in kept)
    matlab = file.format.startswith("MAT")
    colour = guess and len(shape) > 2 and file.format != "FITS"
    colour = colour and (shape[2] == 3 if matlab else shape[-1] in (3, 4))
    plane = "YXS" if colour else "YX"
    axes = plane.ljust(len(shape), "Q") if matlab else plane.rjust(len(shape), "Q")
    everything = cache(lambda: load(file, item).reshape(item.shape))
    part: Callable[[Box], np.ndarray] = item.part or (lambda box: np.array(everything()[box]))

    def decode(box: Box) -> np.ndarray:
        spans = dict(zip(reversed(kept), reversed(box), strict=False))
        stored = tuple(spans.get(at, slice(0, 1)) for at in range(len(item.shape)))
        return part(stored).reshape(box_shape(box))

    if not item.part:
        limits.check_pixels(file.name, [shape[axes.index(axis)] for axis in "YX"])
    dtype = decode(whole([1] * len(shape))).dtype if item.dtype is None else item.dtype
    origin = origin | Origin(colour=colour, shape=list(map(int, item.shape)))
    return Raster(axes, shape, dtype, decode, origin).without_alpha(file)
