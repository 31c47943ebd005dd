"""What a file could be to a problem, other than its data."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from ..errors import InputError
from ..files.images.load import distinct_channels
from ..files.images.stacks import read_stack
from ..files.matrices import read_matrix
from ..files.source import Upload
from ..kinds.catalogue import KINDS
from ..kinds.likeness import is_binary
from ..options import Attachment, Option, Values
from .request import LoadedProblem, Request

_BYTES_AN_ENTRY = 32  # as text; a larger file is not read just to be looked at
_SMALL_BYTES = 4 * 2**20


def files_of(request: Request) -> list[Option]:
    """Those that it could take."""
    return [
        option
        for option in request.options
        if option.type is Attachment
        and option.when(Values(**vars(request.values) | {**option.implies}))
    ]


def roles_for(upload: Upload, loaded: LoadedProblem) -> list[Option]:
    """By its values and its name. A role that the name speaks of leaves no other."""
    if loaded.request is None:
        return []
    problem = loaded.problem.channels[0]
    shape = problem.solution_shape
    if (array := _glimpse(upload, _BYTES_AN_ENTRY * math.prod(shape), stacks=True)) is None:
        return []
    with suppress(InputError):  # a table, which is no picture
        if len(distinct_channels(upload)) not in (1, len(loaded.problem.channels)):
            return []
    options = files_of(loaded.request)
    fitting = [option for option in options if option.fits and option.fits(array, shape)]
    return [option for option in options if _names(upload, option) and option in fitting] or [
        option for option in options if option in fitting or _names(upload, option)
    ]


def data_among(uploads: Sequence[Upload]) -> Upload | None:
    """Of files that came together: the largest that is no mask. None if all are named for roles."""
    files = [o for kind in KINDS.values() for o in kind.file_options if o.type is Attachment]

    def weight(upload: Upload) -> tuple[bool, float]:
        if (array := _glimpse(upload, 0)) is None:
            return True, math.inf if len(upload.content) <= _SMALL_BYTES else len(upload.content)
        return not is_binary(array), array.size

    unnamed = [each for each in uploads if not any(_names(each, option) for option in files)]
    return max(unnamed, key=weight, default=None)


def _names(upload: Upload, option: Option) -> bool:
    return option.role in re.findall("[a-z]+", upload.name.lower())


def _glimpse(upload: Upload, more_bytes: int, stacks: bool = False) -> np.ndarray | None:
    """With `stacks`, a z-stack is seen from above, since its first plane may be dark."""
    if len(upload.content) <= _SMALL_BYTES + more_bytes:
        with suppress(InputError):
            if stacks and (stack := read_stack(upload)).channels == 1:
                return np.nan_to_num(stack.pixels).max(axis=0)
        with suppress(InputError):
            return read_matrix(upload)
    return None
