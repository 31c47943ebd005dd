"""What a file's pictures are, planes or z-stacks, and the PSF of each channel."""

import os
from collections.abc import Sequence
from contextlib import AbstractContextManager
from typing import Any, NamedTuple

import numpy as np

from ...engine.problem import real_array
from ...errors import InputError
from ...files.images.access import ImageFile, open_image
from ...files.images.stacks import open_stacks
from ...files.source import Source, Upload
from ...files.wording import counted
from ...imaging.psf import psf_for
from ...imaging.psf_stacks import is_stack_psf, stack_psf

Psf = Source | np.ndarray | None


class Optics(NamedTuple):
    psf: np.ndarray | None
    spacing: tuple[float, ...] | None  # of a stack's voxels, along Z, Y and X
    notes: tuple[str, ...]


def listed_psfs(psf: Psf | Sequence[Psf]) -> list[Psf]:
    """One for all channels, or one each. Nested lists of numbers are a single PSF."""
    named = str | os.PathLike | Upload | None

    def is_whole(item: object) -> bool:
        return isinstance(item, named) or (isinstance(item, np.ndarray) and item.ndim > 1)

    several = isinstance(psf, list | tuple) and psf and all(map(is_whole, psf))
    given: Any = psf if several else [psf]
    return [each if isinstance(each, named) else real_array(each, "PSF") for each in given]


def for_stacks(psfs: Sequence[Psf]) -> bool:
    if len(kinds := set(map(is_stack_psf, psfs))) > 1:
        raise InputError("Some PSFs are 3-D and some are not: give all of one kind.")
    return kinds.pop()


def open_for(
    source: Source, variable: str | None, axes: str | None, stacks: bool
) -> AbstractContextManager[ImageFile]:
    return (open_stacks if stacks else open_image)(source, variable, axes)


def optics_of(
    file: ImageFile, psfs: Sequence[Psf], channel: int, stacks: bool, prepare: bool
) -> Optics:
    count = int(np.prod([n for a, n in zip(file.axes, file.shape, strict=True) if a in "CS"]))
    if len(psfs) not in (1, count):
        raise InputError(
            f"There are {len(psfs)} PSFs, but {file.name} has {counted(count, 'channel')}: "
            "give one PSF for all, or one for each."
        )
    given, sizes = psfs[channel % len(psfs)], file.spacing
    if given is None or not stacks:
        flat = tuple(sizes[axis] for axis in "YX") if set("YX") <= sizes.keys() else None
        if isinstance(given, np.ndarray) and given.ndim == 3:
            given = given[0]
        psf, notes = psf_for(given, flat, prepare)
        return Optics(psf, None, notes)
    header = dict(file.header)
    if channel < len(file.wavelengths):
        header["WAVELEN"] = file.wavelengths[channel]
    return Optics(*stack_psf(given, sizes, header, file.shape[file.axes.index("Z")], prepare))
