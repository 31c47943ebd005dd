"""Which problem a user's data are most likely meant for."""

from contextlib import suppress

import numpy as np

from ..errors import InputError
from ..export.problem_file import is_stored, stored_kind
from ..files.arrays.load import array_variables
from ..files.images.load import load_picture
from ..files.source import (
    ARRAY_ENDINGS,
    ARRAY_FORMATS,
    IMAGE_FORMATS,
    PICTURE_ENDINGS,
    Source,
    ending,
    opened,
    peek_format,
)
from ..kinds.catalogue import KINDS
from ..kinds.kind import Kind
from ..kinds.parts import PICTURE, SPECTRUM, TABLE

_MOST_ELONGATED = 4  # a longer array is taken for a table


def taker(look: str, current: Kind | None = None) -> str:
    """The kind for a file of this look: the current one, if that can read it."""
    return next(kind for kind in (current, *KINDS.values()) if kind and look in kind.takes).name


def alike(kind: str, other: str) -> bool:
    """Whether a file for one kind of problem may well suit the other."""
    return bool(set(KINDS[kind].takes) & set(KINDS[other].takes))


def problem_for(source: Source, current: str) -> str:
    """For a new file; the current problem, if in doubt."""
    with suppress(InputError):  # the reader proper says what is wrong
        if is_stored(source) and (stored := stored_kind(source)) in KINDS:
            return stored
    return taker(_look(source, KINDS[current]), KINDS[current])


def _look(source: Source, current: Kind) -> str:
    if ending(source) not in ARRAY_ENDINGS:
        # The ending speaks for a file that is compressed or damaged.
        known = ending(source) in PICTURE_ENDINGS or peek_format(source) in IMAGE_FORMATS
        return PICTURE if known else TABLE
    usual = next(iter(current.takes), TABLE)
    with suppress(InputError):
        with opened(source) as file:
            arrays = array_variables(file) if file.format in ARRAY_FORMATS else {}
        # No other problem takes complex values.
        if "kspace" in arrays or any(np.dtype(a.dtype).kind == "c" for a in arrays.values()):
            return SPECTRUM
        if any(array.annotate for array in arrays.values()):
            return TABLE
        if usual == PICTURE:
            with opened(source) as file:
                picture = load_picture(file, gaps=True)
            flat, pixels = picture.planes * picture.channels == 1, picture.pixels
            return TABLE if flat and (_symmetric(pixels) or (pixels < 0).any()) else PICTURE
    return SPECTRUM if usual == SPECTRUM else TABLE


def problem_for_array(array: np.ndarray) -> str:
    """For an array given to `show`, where there is no current problem to lean on."""
    if np.iscomplexobj(array) or array.ndim > 2:
        return taker(SPECTRUM if np.iscomplexobj(array) else PICTURE)
    elongated = max(array.shape) > _MOST_ELONGATED * min(array.shape)
    counted = array.dtype.kind in "iu"  # a centred disk is symmetric, but it is no covariance
    is_table = (_symmetric(array) and not counted) or elongated or (array < 0).any()
    return taker(TABLE if is_table else PICTURE)


def _symmetric(array: np.ndarray) -> bool:
    return array.shape == array.T.shape and np.allclose(array, array.T, equal_nan=True)
