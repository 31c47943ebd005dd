"""One grey plane from any file that can hold a picture."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...errors import InputError
from ...reprs import ascii_repr
from .. import limits
from ..arrays.load import array_variables
from ..arrays.variables import real
from ..source import ARRAY_FORMATS, IMAGE_FORMATS, File, Source, opened
from ..tables.load import load_table
from ..wording import counted, dimensions
from .origin import Origin
from .rasters import Raster, array_raster, fits_variables, pillow_raster, tiff_raster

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
    raster = _raster(file, variable, usual)
    stored = raster.read(_pick(file, "plane", plane, raster.planes))
    channels = stored.shape[2]
    if channel is None and raster.colour and channels == 3:
        pixels = _grey(file, stored)
    else:
        pixels = real(file.name, stored[..., _pick(file, "channel", channel, channels)])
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
    sizes = raster.spacing
    spacing = (sizes["Y"], sizes["X"]) if {"Y", "X"} <= sizes.keys() else None
    notes = (summary, *file.notes)
    origin = Origin(format=file.format, colour=raster.colour)
    return Picture(
        pixels, file.name, notes, raster.planes, channels, spacing, raster.header, origin
    )


def distinct_channels(
    source: Source, *, plane: int | None = None, variable: str | None = None
) -> list[int | None]:
    """The channels to restore one by one; just None for a picture that is grey, however stored."""
    with opened(source) as file:
        raster = _raster(file, variable, ())
        stored = raster.read(_pick(file, "plane", plane, raster.planes))
    first, *others = np.moveaxis(stored, 2, 0)
    grey = all(np.array_equal(first, other, equal_nan=True) for other in others)
    return [None] if grey else list(range(stored.shape[2]))


def where(marked: np.ndarray, adjective: str) -> str:
    """How many pixels are marked, and the place of the first."""
    row, column = np.unravel_index(marked.argmax(), marked.shape)
    pixels = counted(int(marked.sum()), f"{adjective} pixel")
    return f"{pixels} (the first in row {row}, column {column})"


def _raster(file: File, variable: str | None, usual: tuple[str, ...]) -> Raster:
    if file.format == "TIFF":
        return tiff_raster(file, variable)
    if file.format == "FITS":
        return array_raster(file, fits_variables(file), variable, usual)
    if file.format in IMAGE_FORMATS:
        return pillow_raster(file, variable)
    if file.format in ARRAY_FORMATS:
        return array_raster(file, array_variables(file), variable, usual)
    values = load_table(file, variable).values
    limits.check_pixels(file.name, values.shape)
    return Raster(1, lambda plane: values[..., None], colour=False)


def _pick(file: File, what: str, index: int | None, count: int) -> int:
    if index is not None and not 0 <= index < count:
        choices = f"0 to {count - 1}" if count > 1 else "0"
        raise InputError(f"{file.name} has no {what} {index}; set the {what} option to {choices}.")
    if count > 1:
        hint = f"; the {what} option chooses another" if index is None else ""
        file.notes.append(f"Took {what} {index or 0} of {count} (counted from 0){hint}.")
    return index or 0


def _grey(file: File, stored: np.ndarray) -> np.ndarray:
    if (stored == stored[..., :1]).all():
        file.notes.append("Its three colours are equal, and are read as grey.")
        return real(file.name, stored[..., 0])
    file.notes.append("Colour was turned into grey; the channel option picks one colour instead.")
    return real(file.name, stored) @ _LUMINANCE
