"""One grey plane from any file that can hold a picture."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...errors import InputError
from ...reprs import ascii_repr
from .. import limits
from ..arrays.variables import real
from ..blocks import whole
from ..source import File, Source, opened
from ..wording import counted, dimensions
from .formats import rasters_of
from .origin import Origin, header_of

_LUMINANCE = np.array([0.2126, 0.7152, 0.0722])  # ITU-R BT.709


@ascii_repr
@dataclass(frozen=True, eq=False)
class Picture:
    """One plane of an image file, with its values as stored, and what else the file offers."""

    pixels: np.ndarray = field(repr=False)
    name: str = ""
    notes: tuple[str, ...] = ()
    planes: int = 1
    channels: int = 1
    spacing: tuple[float, ...] | None = None  # micrometres along each axis of `pixels`
    header: Mapping[str, Any] = field(default_factory=dict, repr=False)  # under FITS-like keys
    origin: Origin | None = field(default=None, repr=False)


def read_image(
    source: Source,
    *,
    plane: int | None = None,
    channel: int | None = None,
    variable: str | None = None,
) -> Picture:
    """Read a grey picture as float64, never rescaled. `plane` and `channel` count from 0.

    By default a stack gives its first plane and a colour image its luminance.
    """
    with opened(source) as file:
        return load_picture(file, plane, channel, variable)


def load_picture(
    file: File,
    plane: int | None = None,
    channel: int | None = None,
    variable: str | None = None,
    usual: tuple[str, ...] = (),
    gaps: bool = False,
) -> Picture:
    """With `gaps`, some pixels may be NaN or infinite."""
    stored, planes, origin = _plane(file, plane, variable, usual)
    channels = stored.shape[2]
    if channel is None and origin.get("colour") and channels == 3:
        pixels = _grey(file, stored)
    else:
        channel = pick(file.name, file.notes, "channel", channel, channels)
        pixels = real(file.name, stored[..., channel])
        origin |= Origin(channel=channel)
    finite = np.isfinite(pixels)
    if not (finite.any() if gaps else finite.all()):
        raise InputError(
            f"{file.name} has {where(~finite, 'NaN or infinite')}; "
            "replace them with numbers, or crop them away."
        )
    known = pixels[finite] if gaps else pixels
    summary = (
        f"A {dimensions(pixels.shape)} {file.format} image of {stored.dtype.name} values "
        f"from {known.min():g} to {known.max():g}."
    )
    sizes = origin.get("spacing", {})
    spacing = (sizes["Y"], sizes["X"]) if {"Y", "X"} <= sizes.keys() else None
    notes = (summary, *file.notes)
    return Picture(pixels, file.name, notes, planes, channels, spacing, header_of(origin), origin)


def distinct_channels(
    source: Source, *, plane: int | None = None, variable: str | None = None
) -> list[int | None]:
    """The channels to restore one by one; just None for a picture that is grey, however stored."""
    with opened(source) as file:
        stored = _plane(file, plane, variable)[0]
    first, *others = np.moveaxis(stored, 2, 0)
    grey = all(np.array_equal(first, other, equal_nan=True) for other in others)
    return [None] if grey else list(range(stored.shape[2]))


def where(marked: np.ndarray, adjective: str) -> str:
    """How many pixels are marked, and the place of the first."""
    *planes, row, column = np.unravel_index(marked.argmax(), marked.shape)
    pixels = counted(int(marked.sum()), f"{adjective} pixel")
    plane = f"plane {planes[0]}, " if planes else ""
    return f"{pixels} (the first in {plane}row {row}, column {column})"


def _plane(
    file: File, plane: int | None, variable: str | None, usual: tuple[str, ...] = ()
) -> tuple[np.ndarray, int, Origin]:
    """Rows × columns × channels, and how many planes all the images of the file have."""
    rasters = rasters_of(file, variable, usual)
    if "shape" in rasters[0].origin and len(shape := rasters[0].shape) > 4:  # an unlabelled array
        raise InputError(f"{file.name} holds a {dimensions(shape)} array; save one 2-D slice.")
    counts = [raster.count("PQTZ") for raster in rasters]
    plane = pick(file.name, file.notes, "plane", plane, sum(counts))
    which = int(np.searchsorted(np.cumsum(counts), plane, side="right"))
    raster = rasters[which]
    within = [at for axis in "YXCS" for at, name in enumerate(raster.axes) if name == axis]
    across = [at for at in range(len(raster.axes)) if at not in within]
    height, width = (raster.shape[at] for at in within[:2])
    limits.check_pixels(file.name, (height, width))
    box = list(whole(raster.shape))
    if across:
        place = np.unravel_index(plane - sum(counts[:which]), [raster.shape[at] for at in across])
        for at, index in zip(across, map(int, place), strict=True):
            box[at] = slice(index, index + 1)
    stored = raster.read(file, tuple(box)).transpose([*across, *within])
    return stored.reshape(height, width, -1), sum(counts), raster.origin | Origin(plane=plane)


def pick(
    name: str, notes: list[str], option: str, index: int | None, count: int, what: str = ""
) -> int:
    what = what or option
    if index is not None and not 0 <= index < count:
        choices = f"0 to {count - 1}" if count > 1 else "0"
        raise InputError(f"{name} has no {what} {index}; set the {option} option to {choices}.")
    if count > 1:
        hint = f"; the {option} option chooses another" if index is None else ""
        notes.append(f"Took {what} {index or 0} of {count} (counted from 0){hint}.")
    return index or 0


def _grey(file: File, stored: np.ndarray) -> np.ndarray:
    if (stored == stored[..., :1]).all():
        file.notes.append("Its three colours are equal, and are read as grey.")
        return real(file.name, stored[..., 0])
    file.notes.append("Colour was turned into grey; the channel option picks one colour instead.")
    return real(file.name, stored) @ _LUMINANCE
