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
