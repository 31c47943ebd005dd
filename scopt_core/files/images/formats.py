"""Which reader a file goes to."""

from collections.abc import Callable
from dataclasses import replace
from importlib import import_module
from types import ModuleType

import numpy as np

from ...errors import InputError, Unreadable
from ..arrays.load import array_variables
from ..arrays.variables import choose, find, refuse_variable
from ..extras import library_for
from ..source import ARRAY_FORMATS, INSTRUMENT_FORMATS, PHOTO_FORMATS, PICTURE_ENDINGS, File
from ..tables.load import load_table
from ..wording import named, quoted, took
from .arrays import USUAL_NAMES, array_raster
from .origin import Origin
from .photos import photo_raster
from .rasters import Raster

_WITH_NAMED_IMAGES = ("CZI", "LIF")


def rasters_of(
    file: File, variable: str | None, usual: tuple[str, ...] = (), guess: bool = True
) -> list[Raster]:
    """One image, or the several series or scenes of a file in their order."""
    rasters = [raster.squeezed() for raster in _stored(file, variable, usual, guess)]
    if not rasters or not all(rasters[0].shape):
        raise InputError(f"{file.name} holds no image; give a file with pixels in it.")
    return [replace(each, origin=Origin(format=file.format) | each.origin) for each in rasters]


def image_names(file: File) -> tuple[str, ...]:
    """What the variable option can choose in an image file."""
    if file.format == "FITS":
        from .fits import fits_variables

        return tuple(fits_variables(file))
    return tuple(_instrument(file).images(file)) if file.format in _WITH_NAMED_IMAGES else ()


def _stored(file: File, variable: str | None, usual: tuple[str, ...], guess: bool) -> list[Raster]:
    if file.format == "FITS":
        from .fits import fits_raster

        return [fits_raster(file, variable, usual, guess)]
    if file.format in ARRAY_FORMATS:
        variables = array_variables(file)
        item = variables[choose(file, variables, variable, (*usual, *USUAL_NAMES))]
        return [array_raster(file, item, Origin(), guess)]
    if file.format in _WITH_NAMED_IMAGES:
        return _chosen(file, _instrument(file).images(file), variable)
    if file.format in INSTRUMENT_FORMATS:
        refuse_variable(file, variable)
        return [_instrument(file).raster(file)]
    if file.format in PHOTO_FORMATS:
        refuse_variable(file, variable)
        return [photo_raster(file)]
    if file.format == "TIFF":
        from .tiff import tiff_rasters

        refuse_variable(file, variable)
        return tiff_rasters(file)
    values = _table_of_pixels(file, variable)
    return [Raster("YX", values.shape, values.dtype, lambda box: values[box], Origin())]


def _table_of_pixels(file: File, variable: str | None) -> np.ndarray:
    try:
        return load_table(file, variable).values
    except InputError as error:
        misnamed = file.name.lower().removesuffix(".gz").endswith(PICTURE_ENDINGS)
        if file.format != "text" or not misnamed:
            raise
        held = "nothing in a known format" if isinstance(error, Unreadable) else "text"
        raise Unreadable(
            f"{file.name} is named like a picture but holds {held}; "
            "download it again, or save the picture as TIFF, PNG or FITS."
        ) from None


def _instrument(file: File) -> ModuleType:
    library_for(file)
    return import_module(f"{__package__}.instruments.{file.format.lower()}")


def _chosen(file: File, images: dict[str, Callable[[], Raster]], name: str | None) -> list[Raster]:
    """A CZI file's scenes are one acquisition, but a LIF file holds a whole day's."""
    if not images or (not name and (file.format == "CZI" or len(images) == 1)):
        return [image() for image in images.values()]
    if (key := find(images, [name]) if name else next(iter(images))) is None:
        raise InputError(
            f"{file.name} has no image called {quoted(name or '')}; "
            f"with the variable option, choose among {named(images)}."
        )
    file.notes.append(took("image", key, images, name))
    return [images[key]()]
