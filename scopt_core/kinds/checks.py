"""Checks on the settings of a sample, which users type."""

from collections.abc import Collection

import numpy as np

from ..errors import InputError


def check_choice(what: str, value: str, choices: Collection[str]) -> None:
    if value not in choices:
        raise InputError(f"There is no {what} {value!r}; choose one of {', '.join(choices)}.")


def check_at_least(what: str, value: float, least: float) -> None:
    if not least <= value < np.inf:
        raise InputError(f"The {what} is {value:g}; give a finite number of at least {least:g}.")


def generator(seed: int) -> np.random.Generator:
    check_at_least("seed", seed, 0)
    return np.random.default_rng(seed)


def clean_image(image: np.ndarray) -> np.ndarray:
    """A float64 copy of a picture to simulate measurements from."""
    pixels = np.array(image, dtype=float)
    if pixels.ndim != 2 or pixels.size == 0:
        raise InputError(f"The picture has shape {pixels.shape}; give one 2-D grey image.")
    if not np.isfinite(pixels).all():
        raise InputError("The picture has NaN or infinite pixels; replace them with numbers.")
    return pixels
