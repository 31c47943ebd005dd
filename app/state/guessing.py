"""Which problem a user's data are most likely meant for."""

import contextlib

import numpy as np

from scopt_core import InputError, io
from scopt_core.engine.problem import IMAGING
from scopt_core.files.images.load import load_picture
from scopt_core.files.source import opened

from .sources import PICTURE_ENDINGS, ending, file_name

_ARRAY_ENDINGS = {".npy", ".npz", ".mat", ".h5", ".hdf5"}
_MOST_ELONGATED = 4  # a longer array is taken for a table


def alike(kind: str, other: str) -> bool:
    """Whether a file for one kind of problem may well suit the other."""
    return "custom" not in (kind, other) and (kind in IMAGING) == (other in IMAGING)


def problem_for(source: io.Source, current: str) -> str:
    """For a new file; the current problem, if in doubt."""
    suffix = ending(file_name(source))
    if suffix in PICTURE_ENDINGS:
        return current if current in IMAGING else "poisson"
    for_tables = "lasso" if current == "lasso" else "graph"
    if suffix not in _ARRAY_ENDINGS:
        return for_tables
    with contextlib.suppress(InputError):  # the reader proper says what is wrong
        if "kspace" in io.list_variables(source):
            return "bpdn"
        if current == "poisson":
            with opened(source) as file:
                picture = load_picture(file, gaps=True)
            flat, pixels = picture.planes * picture.channels == 1, picture.pixels
            return "graph" if flat and (_symmetric(pixels) or (pixels < 0).any()) else current
    return current if current == "bpdn" else for_tables


def problem_for_array(array: np.ndarray) -> str:
    """For an array given to `show`, where there is no current problem to lean on."""
    if np.iscomplexobj(array):
        return "bpdn"
    if array.ndim > 2:
        return "poisson"
    elongated = max(array.shape) > _MOST_ELONGATED * min(array.shape)
    counted = array.dtype.kind in "iu"  # a centred disk is symmetric, but it is no covariance
    is_table = (_symmetric(array) and not counted) or elongated or (array < 0).any()
    return "graph" if is_table else "poisson"


def _symmetric(array: np.ndarray) -> bool:
    return array.shape == array.T.shape and np.allclose(array, array.T, equal_nan=True)
