"""What may be done to every column of numbers before it is used."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np


class Transform(NamedTuple):
    label: str
    done: str  # for the notes
    apply: Callable[[np.ndarray], np.ndarray]  # which may lose the first row
    above: float = -np.inf  # what every value has to exceed
    instead: str = ""  # the transform for values that do not


TRANSFORMS = {
    "none": Transform("None", "", np.asarray),
    "log": Transform("Logarithm", "the natural logarithm of each value", np.log, 0, "log1p"),
    "log1p": Transform("log(1 + x)", "log(1 + x) of each value", np.log1p, -1, "none"),
    "returns": Transform(
        "Log returns",
        "log returns from each row to the next",
        lambda values: np.diff(np.log(values), axis=0),
        0,
        "differences",
    ),
    "differences": Transform(
        "Differences",
        "differences from each row to the next",
        lambda values: np.diff(values, axis=0),
    ),
}
