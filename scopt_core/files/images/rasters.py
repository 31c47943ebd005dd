"""An image in a file: an array with named axes, of which any box can be read."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from .. import limits
from ..blocks import Box, box_shape
from ..source import File
from .origin import Origin

AXES = "PQTZCYXS"  # position, unknown, time, depth, channel, row, column, red-green-blue


@dataclass(frozen=True)
class Raster:
    axes: str
    shape: tuple[int, ...]
    dtype: np.dtype
    decode: Callable[[Box], np.ndarray]  # which keeps every axis
    origin: Origin

    def count(self, letters: str) -> int:
        return math.prod(
            n for axis, n in zip(self.axes, self.shape, strict=True) if axis in letters
        )

    def read(self, file: File, box: Box) -> np.ndarray:
        check_size(file, box_shape(box), self.dtype)
        return self.decode(box).astype(self.dtype.newbyteorder("="), copy=False)

    def squeezed(self) -> "Raster":
        """Without axes of length 1, other than rows and columns."""
        kept = [n > 1 or axis in "YX" for axis, n in zip(self.axes, self.shape, strict=True)]

        def decode(box: Box) -> np.ndarray:
            spans = iter(box)
            full = tuple(next(spans) if keep else slice(0, 1) for keep in kept)
            return self.decode(full).reshape(box_shape(box))

        axes = "".join(axis for axis, keep in zip(self.axes, kept, strict=True) if keep)
        shape = tuple(n for n, keep in zip(self.shape, kept, strict=True) if keep)
        return replace(self, axes=axes, shape=shape, decode=decode)

    def without_alpha(self, file: File) -> "Raster":
        at = self.axes.find("S")
        if at < 0 or self.shape[at] not in (2, 4):
            return self
        note(file, "The alpha channel is ignored.")
        return replace(self, shape=tuple(n - (i == at) for i, n in enumerate(self.shape)))

    def upright(self, file: File, orientation: int) -> "Raster":
        """As the orientation tag of TIFF and EXIF asks."""
        if orientation not in range(2, 9):
            return self
        note(file, "Turned upright, as its orientation tag asks.")
        y, x = map(self.axes.index, "YX")
        flips = {2: (x,), 3: (y, x), 4: (y,), 5: (), 6: (x,), 7: (y, x), 8: (y,)}[orientation]
        swap = {y: x, x: y} if orientation >= 5 else {}
        order = [swap.get(axis, axis) for axis in range(len(self.axes))]
        shape = tuple(self.shape[axis] for axis in order)

        def decode(box: Box) -> np.ndarray:
            mirrored = [
                slice(n - span.stop, n - span.start) if axis in flips else span
                for axis, (span, n) in enumerate(zip(box, shape, strict=True))
            ]
            stored = self.decode(tuple(mirrored[axis] for axis in order))
            return np.flip(stored.transpose(order), flips)

        origin = self.origin.copy()
        if swap and "spacing" in origin:
            origin["spacing"] = {
                {"Y": "X", "X": "Y"}.get(axis, axis): size
                for axis, size in origin["spacing"].items()
            }
        return replace(self, shape=shape, decode=decode, origin=origin)


def note(file: File, text: str) -> None:
    if text not in file.notes:
        file.notes.append(text)


def check_size(file: File, shape: Sequence[int], dtype: np.dtype) -> None:
    limits.check_values(file.name, shape)
    limits.check_bytes(file.name, math.prod(shape) * dtype.itemsize, unpacked=True)


def lettered(names: Sequence[str]) -> str:
    """A library's names for axes as ours."""
    return "".join(name if name in tuple(AXES) else "Q" for name in names)


def in_frames(
    outer: Sequence[int], dtype: np.dtype, frame: Callable[[int, Box], np.ndarray]
) -> Callable[[Box], np.ndarray]:
    """The decoder of a file that gives a box of one frame, by its number along the first axes."""

    def decode(box: Box) -> np.ndarray:
        across, within = box[: len(outer)], box[len(outer) :]
        pixels = np.empty(box_shape(box), dtype)
        for at in np.ndindex(box_shape(across)):
            place = tuple(span.start + step for span, step in zip(across, at, strict=True))
            pixels[at] = frame(int(np.ravel_multi_index(place, outer)) if outer else 0, within)
        return pixels

    return decode


def joined(rasters: Sequence[Raster], axis: str) -> Raster:
    """Images of one shape, along a new first axis."""
    first, dtype = rasters[0], np.result_type(*{raster.dtype for raster in rasters})
    decode = in_frames([len(rasters)], dtype, lambda at, box: rasters[at].decode(box))
    return Raster(axis + first.axes, (len(rasters), *first.shape), dtype, decode, first.origin)
