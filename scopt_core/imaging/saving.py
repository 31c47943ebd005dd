"""An image as a file like the one that it came from."""

import os
from io import BytesIO
from pathlib import PurePath
from typing import IO

import numpy as np

from ..errors import InputError
from ..files.images.access import ImageFile
from ..files.images.origin import Origin, rows_run_up
from ..files.images.writing import exact_png_bytes, png_bytes, write_tiff
from ..files.source import PHOTO_FORMATS
from ..files.wording import dimensions, listed
from ..files.writing import replacing
from .viewing import from_zero, stretch_for

OME_ENDINGS, TIFF_ENDINGS = (".ome.tif", ".ome.tiff"), (".tif", ".tiff")
FITS_ENDINGS = (".fits", ".fit", ".fts")
_ENDINGS = (*OME_ENDINGS, *TIFF_ENDINGS, *FITS_ENDINGS, ".npy", ".png")


def ending_of(path: str | os.PathLike[str]) -> str:
    """That of a format in which an image can be saved."""
    name = PurePath(path).name
    if ending := next((e for e in _ENDINGS if f".{name.lower()}".endswith(e)), None):
        return ending
    raise InputError(
        f"The ending of {name!r} is no format for an image: "
        "choose from .tif, .ome.tif, .fits, .npy, .png."
    )


def image_bytes(array: np.ndarray, like: ImageFile, ending: str, history: str = "") -> bytes:
    """An array of the shape of `like`, with its axes, calibration and header.

    `history` is a line for a FITS header.
    """
    stream = BytesIO()
    _write_like(stream, array, like, ending_of(ending), history)
    return stream.getvalue()


def save_image(
    path: str | os.PathLike[str], array: np.ndarray, like: ImageFile, history: str = ""
) -> None:
    """`image_bytes` into a file, whole or not at all, in the format that its ending names."""
    ending = ending_of(path)
    with replacing(path) as stream:
        _write_like(stream, array, like, ending, history)


def _write_like(
    stream: IO[bytes], array: np.ndarray, like: ImageFile, ending: str, history: str
) -> None:
    if array.shape != like.shape:
        raise InputError(
            f"The array is {dimensions(array.shape)} but {like.name} is "
            f"{dimensions(like.shape)}; give one of that shape."
        )
    photo = like.format in PHOTO_FORMATS and like.axes in ("YX", "YXS")
    if ending == ".png" and photo and like.dtype in (np.uint8, np.uint16):
        stored = np.rint(np.nan_to_num(array)).clip(0, np.iinfo(like.dtype).max)
        stream.write(exact_png_bytes(stored.astype(like.dtype)))
    else:
        write_image(stream, array, like.axes, like.origin, ending, history)


def write_image(
    stream: IO[bytes], array: np.ndarray, axes: str, origin: Origin, ending: str, history: str = ""
) -> None:
    if ending in FITS_ENDINGS:
        from ..files.images.fits import write_fits  # Astropy is slow to import

        write_fits(stream, array, axes, origin, history or "Processed by SCOPT Lab.")
    elif ending == ".npy":
        stored = origin.get("shape", array.shape)
        np.save(stream, array.reshape(stored) if np.prod(stored) == array.size else array)
    elif ending == ".png":
        stream.write(_png(array, axes, origin))
    else:
        write_tiff(stream, array, axes, origin, ome=ending in OME_ENDINGS)


def _png(array: np.ndarray, axes: str, origin: Origin) -> bytes:
    """8 bits for the eye, with a comment from which a program can undo the stretch."""
    stacked = tuple(at for at, axis in enumerate(axes) if axis not in "YXCS")
    pixels = np.fmax.reduce(array, axis=stacked) if stacked else array
    left = [axis for axis in axes if axis in "YXCS"]
    pixels = np.moveaxis(pixels, [left.index("Y"), left.index("X")], [0, 1])
    pixels = pixels.reshape(*pixels.shape[:2], -1) if pixels.ndim > 2 else pixels
    stretch = from_zero(pixels, stretch_for(pixels, origin))
    levels, comment = stretch.levels(pixels), str(stretch)
    if levels.ndim == 3 and levels.shape[2] != 3:
        levels = np.hstack(list(np.moveaxis(levels, 2, 0)))  # channels that are no colours
    elif stretch.tints:
        levels = stretch.shown(pixels)
        comment += f" The channels add up in {listed(f'#{bytes(t).hex()}' for t in stretch.tints)}."
    if rows_run_up(origin):
        levels, comment = levels[::-1], f"The first row is at the bottom. {comment}"
    return png_bytes(levels, "The maximum over all planes. " * bool(stacked) + comment)
