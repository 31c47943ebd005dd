"""Where a run begins."""

import math
from typing import NamedTuple

import numpy as np

from ..errors import InputError
from .context import Context
from .objective import Point
from .problem import Problem

OUTSIDE = "F is infinite at the starting point: give one inside the problem's domain."


class Start(NamedTuple):
    x: np.ndarray
    scale: float | None = None  # where on its path a path-following run was
    strict: bool = True  # whether a point outside the domain is an error, or merely a poor hint


def first_point(problem: Problem, start: Start | None, context: Context) -> Point:
    objective, device = problem._objective(context), context.device
    with context.aside():
        problem._check_solvable(context)
        x, scale, strict = start or Start(problem.default_start())
        if scale is not None:
            objective.resume(scale)
        if not math.isfinite(objective.point(device.asarray(x)).value):
            if not strict:
                return first_point(problem, None, context)
            raise InputError(OUTSIDE)
    # A fresh point, so that what the check computed is not a gift to the algorithm's counts.
    return objective.point(device.asarray(x))
