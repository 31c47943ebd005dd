"""Decode image files to their stored values, one plane at a time."""

import logging
import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from ...errors import InputError
from .. import completeness, limits
from ..arrays.variables import Variable, Variables, choose, load, refuse_variable
from ..source import File
from ..wording import dimensions
from .calibration import Header, fits_header, tiff_spacing

# Without a handler, tifffile's remarks on odd metadata would land on standard error.
logging.getLogger("tifffile").addHandler(logging.NullHandler())

_ORIENTATION = 274  # the same tag in TIFF and EXIF
_USUAL = ("counts", "image", "img", "SCI", "PRIMARY", "data", "y")


@dataclass(frozen=True)
class Raster:
    """A stack of planes. `read` gives one, as rows × columns × channels, without alpha."""

    planes: int
    read: Callable[[int], np.ndarray]
    colour: bool  # whether three channels are red, green and blue
    spacing: dict[str, float] = field(default_factory=dict)  # in micrometres, by axis
    header: Header = field(default_factory=dict)


def _upright(file: File, pixels: np.ndarray, orientation: int) -> np.ndarray:
    if orientation not in range(2, 9):
        return pixels
    file.notes.append("Turned upright, as its orientation tag asks.")
    if orientation >= 5:
        pixels = pixels.swapaxes(0, 1)
    flips = {2: (1,), 3: (0, 1), 4: (0,), 5: (), 6: (1,), 7: (0, 1), 8: (0,)}
    return np.flip(pixels, flips[orientation])


def _without_alpha(file: File, pixels: np.ndarray) -> np.ndarray:
    if pixels.shape[2] not in (2, 4):
        return pixels
    file.notes.append("The alpha channel is ignored.")
    return pixels[..., :-1]


def pillow_raster(file: File, variable: str | None) -> Raster:
    from PIL import Image

    refuse_variable(file, variable)
    if file.format == "GIF":
        completeness.check_gif(file)
    elif file.format == "PNG":
        completeness.check_png(file)
    head = file.stream.read(26)
    file.stream.seek(0)
    depth = head[24] if file.format == "PNG" else 8
    try:
        image = Image.open(file.stream, formats=[file.format])
    except Image.DecompressionBombError:
        raise InputError(
            f"{file.name} is over the limit of {limits.MAX_PIXELS:,} pixels; crop or bin it."
        ) from None
    limits.check_pixels(file.name, image.size[::-1])

    def read(plane: int) -> np.ndarray:
        image.seek(plane)
        if depth == 16 and not image.mode.startswith("I"):  # Pillow would keep only 8 bits
            import imagecodecs

            file.stream.seek(0)
            pixels = imagecodecs.png_decode(file.stream.read())
        elif image.mode in ("P", "PA"):
            file.notes.append("The palette's colours are used, not its indices.")
            pixels = np.asarray(image.convert("RGBA"))[..., :3]
        elif image.mode in ("CMYK", "YCbCr"):
            pixels = np.asarray(image.convert("RGB"))
        elif image.mode == "L" and depth < 8:  # Pillow stretches these to 0–255
            pixels = np.asarray(image) // (255 // (2**depth - 1))
        else:
            pixels = np.asarray(image)
        pixels = _without_alpha(file, np.atleast_3d(pixels))
        return _upright(file, pixels, image.getexif().get(_ORIENTATION, 1))

    return Raster(getattr(image, "n_frames", 1), read, colour=True)


def tiff_raster(file: File, variable: str | None) -> Raster:
    import tifffile

    from .ome import open_alone

    refuse_variable(file, variable)
    completeness.check_tiff_directories(file)
    tiff = open_alone(file)
    first = tiff.series[0].keyframe
    limits.check_pixels(file.name, (first.imagelength, first.imagewidth))
    # Pages written one by one form a series each. Those of another size are thumbnails.
    stacks = [series for series in tiff.series if series.keyframe.shape == first.shape]
    completeness.check_tiff_pixels(file, tiff, stacks)
    counts = [math.prod(_tiff_axes(series)[0].values()) for series in stacks]
    mode = tifffile.PHOTOMETRIC
    # ImageJ's palettes only tint measured values for display.
    palette = first.photometric == mode.PALETTE and not tiff.is_imagej
    colour = palette or first.photometric in (mode.RGB, mode.YCBCR)

    def read(plane: int) -> np.ndarray:
        index = int(np.searchsorted(np.cumsum(counts), plane, side="right"))
        pixels = _tiff_plane(file, stacks[index], plane - sum(counts[:index]))
        if palette:
            file.notes.append("The palette's colours are used, not its indices.")
            colours = np.asarray(first.colormap).T
            pixels = (colours >> 8 if colours.max() > 255 else colours)[pixels[..., 0].astype(int)]
        elif colour or any(first.extrasamples):
            pixels = _without_alpha(file, pixels)
        if first.photometric == mode.MINISWHITE:
            file.notes.append("The file shows 0 as white; its values are used as stored.")
        return _upright(file, pixels, int(first.tags.valueof(_ORIENTATION, 1)))

    return Raster(sum(counts), read, colour, tiff_spacing(tiff))


def _tiff_axes(series: Any) -> tuple[dict[int, int], list[int]]:
    """The lengths of the axes that count planes, by position, and the positions of the others."""
    within = [series.axes.index(axis) for axis in "YXCS" if axis in series.axes]
    return {i: length for i, length in enumerate(series.shape) if i not in within}, within


def _tiff_plane(file: File, series: Any, plane: int) -> np.ndarray:
    limits.check_values(file.name, series.shape)
    limits.check_bytes(file.name, series.nbytes, unpacked=True)
    across, within = _tiff_axes(series)
    stack = series.asarray().reshape(series.shape).transpose([*across, *within])
    pixels = stack[np.unravel_index(plane, tuple(across.values()))] if across else stack
    return pixels.reshape(series.keyframe.imagelength, series.keyframe.imagewidth, -1)


def fits_variables(file: File) -> Variables:
    """The image extensions by name, with BSCALE and BZERO applied as the standard asks."""
    from astropy.io import fits

    found: Variables = {}
    units = fits.open(file.stream, memmap=False)
    for index, unit in enumerate(units):
        if unit.is_image and unit.shape:
            name = unit.name if unit.name and unit.name not in found else f"{unit.name}{index}"
            header = fits_header(units[0].header, unit.header)
            found[name] = Variable(unit.shape, "numbers", partial(getattr, unit, "data"), header)
    completeness.check_fits(file, unit)
    return found


def array_raster(
    file: File, variables: Variables, variable: str | None, usual: tuple[str, ...] = ()
) -> Raster:
    """Rows × columns, with planes before them (after them in MATLAB) and colours last."""
    key = choose(file, variables, variable, (*usual, *_USUAL))
    item = variables[key]
    shape = item.shape if len(item.shape) == 2 else tuple(n for n in item.shape if n > 1)
    shape = (1,) * (2 - len(shape)) + shape
    matlab = file.format.startswith("MAT")
    colour = len(shape) > 2 and file.format != "FITS" and shape[2 if matlab else -1] in (3, 4)
    if matlab:
        colour = colour and shape[2] == 3
    if len(shape) > 4:
        raise InputError(f"{file.name} holds a {dimensions(shape)} array; save one 2-D slice.")
    inner = 3 if colour else 2
    plane_shape, stack_shape = (
        (shape[:inner], shape[inner:]) if matlab else (shape[-inner:], shape[:-inner])
    )
    limits.check_pixels(file.name, plane_shape[:2])

    def read(plane: int) -> np.ndarray:
        stack = load(file, item)
        stack = np.moveaxis(stack.reshape(*plane_shape, -1), -1, 0) if matlab else stack
        pixels = stack.reshape(-1, *plane_shape)[plane]
        return _without_alpha(file, np.atleast_3d(pixels))

    return Raster(math.prod(stack_shape), read, colour, header=dict(item.header))
