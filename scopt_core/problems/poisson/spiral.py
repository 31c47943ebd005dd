"""SPIRAL-TAP (Harmany, Marcia and Willett, 2012).

It adds ε inside the logarithm to give f a Lipschitz gradient, takes Barzilai–Borwein steps, and
accepts one when F is below the largest of its recent values.
"""

import copy
import math
from collections import deque
from collections.abc import Iterator
from typing import Any

from ...engine.baselines import review_step
from ...engine.metrics.gradient import BarzilaiBorwein, gradient_ray
from ...engine.objective import Point
from ...engine.stopping import Progress, Referee

_EPSILON = 1e-10
_MEMORY = 10
_SUFFICIENT_DECREASE = 0.1


def _without_epsilon(start: Point, biased: Any) -> Point:
    """The same x on the true F, which is what gets reported wherever it is finite."""
    honest = start.objective.point(biased.x)
    honest.image = biased.image - _EPSILON
    with start.context.aside():
        return honest if math.isfinite(honest.value) else biased


def spiral(start: Point) -> Iterator[Progress]:
    biased: Any = copy.copy(start.objective)
    biased.intercept = _EPSILON if biased.intercept is None else biased.intercept + _EPSILON
    point: Any = biased.point(start.x)
    referee = Referee(start.objective)
    recent, lipschitz = deque([point.value], _MEMORY), BarzilaiBorwein().estimate(point)
    honest = start
    while True:
        while True:
            point.context.check()
            ray = gradient_ray(point, lipschitz)
            squared, following = point.device.dot(ray.direction, ray.direction), ray.at(1.0)
            wanted = _SUFFICIENT_DECREASE * lipschitz * squared / 2
            if following.value <= max(recent) - wanted or wanted <= 1e-15 * abs(point.value):
                break
            lipschitz *= 2
        yield review_step(referee, honest, ray, lipschitz)
        origin, point = point, following
        recent.append(point.value)
        honest = _without_epsilon(start, point)
        curvature = point.squared_norm(ray.direction, point.image - origin.image)
        if curvature > 0:
            lipschitz = min(max(curvature / squared, 1e-30), 1e30)
