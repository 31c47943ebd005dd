"""An image file held open, with its axes and calibration, and read a part at a time."""

import operator
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np

from ...errors import InputError
from ..source import File, Source, decoding, held_open
from ..wording import counted, dimensions, quoted
from .formats import rasters_of
from .origin import header_of
from .rasters import AXES, Raster, joined

Index = int | slice | tuple[int | slice, ...] | Mapping[str, int | slice]


class ImageFile:
    """`axes` has a letter for each of `shape`: T, Z, C, Y, X, S for red, green and blue, P for
    scenes or positions, and Q where the file does not say. `spacing` is in micrometres.
    """

    def __init__(self, file: File, raster: Raster) -> None:
        self._file, self._raster, self._lock = file, raster, threading.Lock()
        self.name, self.format, self.origin = file.name, file.format, raster.origin
        self.axes, self.shape = raster.axes, tuple(map(int, raster.shape))
        self.dtype = raster.dtype.newbyteorder("=")
        self.spacing = {a: s for a, s in self.origin.get("spacing", {}).items() if a in self.axes}
        self.header = header_of(self.origin)
        self.channel_names = tuple(self.origin.get("names", ()))
        self.wavelengths = tuple(self.origin.get("wavelengths", ()))
        self.notes = tuple(file.notes)

    def __repr__(self) -> str:
        return f"<ImageFile {self.name}: {self.axes}, {dimensions(self.shape)}, {self.dtype}>"

    def read(self, index: Index = ()) -> np.ndarray:
        """Stored values. The index is as for an array, or by letter: `{"C": 1, "Z": slice(4)}`."""
        places = self._places(index)
        picks = [range(length)[place] for length, place in zip(self.shape, places, strict=True)]
        spans = [pick if isinstance(pick, range) else range(pick, pick + 1) for pick in picks]
        shape = [len(pick) for pick in picks if isinstance(pick, range)]
        if not all(spans):
            return np.empty(shape, self.dtype)
        box = tuple(slice(min(span[0], span[-1]), max(span[0], span[-1]) + 1) for span in spans)
        if self._file.stream.closed:
            raise ValueError(f"{self.name} is closed: read it inside the with block.")
        with self._lock, decoding(self.name, self.format):
            pixels = self._raster.read(self._file, box)
        return pixels[tuple(slice(None, None, span.step) for span in spans)].reshape(shape)

    def indices(self, within: str = "YX") -> Iterator[tuple[int | slice, ...]]:
        """Of every plane, or with "ZYX" of every z-stack, in stored order."""
        sizes = zip(self.axes, self.shape, strict=True)
        for at in np.ndindex(*(1 if axis in within else length for axis, length in sizes)):
            yield tuple(
                slice(None) if a in within else i for a, i in zip(self.axes, at, strict=True)
            )

    def by_channel(self, within: str = "YX") -> list[list[Any]]:
        """The `indices` of each channel."""
        found: dict[tuple, list[Any]] = {}
        for index in self.indices(within):
            key = tuple(at for axis, at in zip(self.axes, index, strict=True) if axis in "CS")
            found.setdefault(key, []).append(index)
        return list(found.values())

    def _places(self, index: Index) -> list[Any]:
        if isinstance(index, Mapping):
            # An axis that the file lacks has length 1.
            for axis, place in index.items():
                if axis not in self.axes and place not in (0, slice(None)):
                    raise InputError(f"{self.name} has no axis {axis}; its axes are {self.axes}.")
            index = tuple(index.get(axis, slice(None)) for axis in self.axes)
        places: list[Any] = list(index) if isinstance(index, tuple) else [index]
        if len(places) > len(self.axes):
            raise InputError(
                f"{self.name} has the axes {self.axes}; give no more indices than that."
            )
        for axis, length, place in zip(self.axes, self.shape, places, strict=False):
            if not isinstance(place, slice) and not -length <= operator.index(place) < length:
                raise InputError(
                    f"{self.name} has no {axis} = {place}; choose from 0 to {length - 1}."
                )
        return places + [slice(None)] * (len(self.axes) - len(places))


@contextmanager
def open_image(
    source: Source, variable: str | None = None, axes: str | None = None
) -> Iterator[ImageFile]:
    """Open an image of any size and number of axes. `axes`, such as "ZYX", names them."""
    with held_open(source) as file:
        with decoding(file.name, file.format):
            raster = _as_one(file, rasters_of(file, variable, guess=not axes))
        yield ImageFile(file, _named(file, raster, axes.upper()) if axes else raster)


def _as_one(file: File, rasters: list[Raster]) -> Raster:
    def layout(raster: Raster) -> tuple:
        return raster.axes, raster.shape, raster.origin.get("spacing")

    alike = [raster for raster in rasters if layout(raster) == layout(rasters[0])]
    if others := len(rasters) - len(alike):
        remedy = "; the variable option chooses a scene" * (file.format == "CZI")
        file.notes.append(
            f"Warning: left out {counted(others, 'image')} of another shape or pixel size{remedy}."
        )
    scenes = file.format == "CZI" or alike[0].origin.get("flavour") == "OME"
    return joined(alike, "P" if scenes else "Q") if alike[1:] else alike[0]


def _named(file: File, raster: Raster, axes: str) -> Raster:
    stored = raster.origin.get("shape", [])
    if len(raster.axes) != len(axes) == len(stored):  # with letters for the axes of length 1
        axes = "".join(axis for axis, length in zip(axes, stored, strict=True) if length > 1)
    known = axes.replace("Q", "")
    if not {"Y", "X"} <= set(axes) <= set(AXES) or len(set(known)) < len(known):
        raise InputError(
            f"The axes {quoted(axes)} are not understood; give Y, X and any of T, Z, C, "
            "S (red, green and blue) and P (positions), each once."
        )
    if len(axes) != len(raster.axes):
        raise InputError(
            f"{file.name} is {dimensions(raster.shape)}, which the axes {axes} do not fit; "
            f"give {len(raster.axes)} letters."
        )
    origin = raster.origin.copy()
    if "S" in axes and raster.shape[axes.index("S")] != 3:
        raise InputError(f"The axis S of {file.name} does not hold three colours; call it C.")
    if axes != raster.axes and "Q" not in raster.axes:
        file.notes.append(f"The axes are taken as {axes}, though the file says {raster.axes}.")
    if axes.find("C") != raster.axes.find("C"):  # what was said of channels was of another axis
        for key in ("names", "tints", "wavelengths"):
            origin.pop(key, None)  # type: ignore[misc]
    origin["colour"] = "S" in axes
    return replace(raster, axes=axes, origin=origin)
