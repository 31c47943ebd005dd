"""How much the readers accept. Each check runs on declared sizes, before memory is allocated."""

import math
from collections.abc import Sequence

from ..errors import InputError

MAX_FILE_BYTES = 2**30  # as stored, and again once unpacked
MAX_VALUES = 200_000_000  # in one table, array or stack
MAX_LINES = 10_000_000  # of a text file
MAX_PIXELS = 8192 * 8192  # in one plane of an image
MAX_VARIABLES = 10_000  # p of a covariance, which takes p² memory and p³ time
MAX_PHOTONS = 1e15  # in a pixel; beyond this, float64 no longer holds whole counts
MAX_PSF_SIDE = 1025  # of a PSF given by formula


def check_bytes(what: str, size: int, *, unpacked: bool = False) -> None:
    if size > MAX_FILE_BYTES:
        raise InputError(
            f"{what} {'unpacks to' if unpacked else 'takes'} more than the limit of "
            f"{MAX_FILE_BYTES / 2**20:,.0f} MiB; save only the part you need."
        )


def check_values(what: str, shape: Sequence[int]) -> None:
    count = math.prod(map(int, shape))
    if count > MAX_VALUES:
        raise InputError(
            f"{what} has {count:,} values, over the limit of {MAX_VALUES:,}; use a smaller part."
        )


def check_lines(what: str, count: int) -> None:
    if count > MAX_LINES:
        raise InputError(
            f"{what} has {count:,} lines, over the limit of {MAX_LINES:,}; save it as NPY."
        )


def check_pixels(what: str, shape: Sequence[int]) -> None:
    height, width = map(int, shape)
    if height * width > MAX_PIXELS:
        raise InputError(
            f"{what} has {height:,}×{width:,} pixels, over the limit of {MAX_PIXELS:,} in all; "
            "crop or bin it."
        )


def check_variables(what: str, count: int, remedy: str = "use fewer") -> None:
    if count > MAX_VARIABLES:
        raise InputError(
            f"{what} has {count:,} variables, over the limit of {MAX_VARIABLES:,}; {remedy}."
        )
