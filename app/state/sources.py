"""What every source of data shares: recipes, and the choices and files that they read."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import PurePath
from types import SimpleNamespace

import numpy as np

from scopt_core import InputError, io
from scopt_core.datasets import Dataset

FILE = "file"  # the value of `Choices.data` for the user's upload
GREY = "grey"  # of `Choices.channel`
GIVEN = "given"  # and for an object passed to `show`

Values = SimpleNamespace  # a snapshot of `Choices`, safe to read from another thread
Files = Mapping[str, io.Source]  # by role: data, psf, weights, mask or ignore

PICTURE_ENDINGS = {".png", ".jpg", ".jpeg", ".tif", ".tiff", ".gif", ".bmp", ".webp", ".fits"}


@dataclass(frozen=True)
class Recipe:
    """One way to get a dataset, and the choices that it reads."""

    label: str
    reads: tuple[str, ...]
    make: Callable[[Values, Files], Dataset]
    files: tuple[str, ...] = ()  # the roles of the files that it reads


def file_name(source: io.Source) -> str:
    return source.name if isinstance(source, io.Upload) else PurePath(source).name


def needed(files: Files, role: str, what: str) -> io.Source:
    if role not in files:
        raise InputError(f"There is no file for {what} yet: drop one, or choose another option.")
    return files[role]


def psf(values: Values, files: Files, automatic: str = "none") -> np.ndarray | None:
    shape = automatic if values.blur == "auto" else values.blur
    if shape == FILE:
        return io.read_psf(needed(files, "psf", "the blur"))
    angle = f":{values.blur_angle}" * (shape == "motion")
    return None if shape == "none" else io.read_psf(f"{shape}:{values.blur_size}{angle}")


def ending(name: str) -> str:
    return PurePath(name.lower().removesuffix(".gz")).suffix
