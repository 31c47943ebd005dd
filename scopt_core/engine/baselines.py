"""ISTA and FISTA (Beck and Teboulle, 2009), with a step that adapts both ways as in TFOCS.

Both take f to have a Lipschitz gradient and find the constant by backtracking. A trial point
outside the domain counts as a failed test.
"""

import math
from collections.abc import Iterator
from typing import Any

from .metrics.gradient import BarzilaiBorwein, gradient_ray
from .momentum import next_momentum
from .objective import Point, Ray
from .stopping import Progress, Referee

_RELAXATION = 0.9  # L shrinks by this each iteration, so that it can follow a flatter f


def _backtrack(point: Point, lipschitz: float) -> tuple[Ray, Point, float]:
    """The first step, doubling L each time, at which the quadratic model lies above f."""
    dot = point.device.dot
    while True:
        point.context.check()
        ray = gradient_ray(point, lipschitz)
        trial = ray.at(1.0)
        allowed = lipschitz / 2 * dot(ray.direction, ray.direction)
        excess = trial.smooth_value - point.smooth_value - dot(point.gradient, ray.direction)
        if math.isfinite(excess) and allowed < 1e-11 * abs(point.smooth_value):
            # The values have cancelled; the gradients still tell.
            excess = dot(trial.gradient - point.gradient, ray.direction) / 2
        if excess <= allowed or allowed == 0:
            return ray, trial, lipschitz
        lipschitz *= 2


def review_step(referee: Referee, point: Point, ray: Ray, lipschitz: float) -> Progress:
    """Report `point`, with the gradient step along `ray` that is taken next."""
    with point.context.aside():
        squared = lipschitz * point.device.dot(ray.direction, ray.direction)
        fields: dict[str, Any] = {"decrement": ray.decrement, "metric_norm": math.sqrt(squared)}
    fields |= {"step_size": point.objective.scale / lipschitz, "lipschitz": lipschitz}
    promise = squared + point.objective.scale * point.objective.penalty.error
    return referee.review(point, promise, stuck=squared == 0 and ray.origin is point, **fields)


def ista(point: Point) -> Iterator[Progress]:
    referee, lipschitz = Referee(point.objective), BarzilaiBorwein().estimate(point)
    while True:
        ray, following, lipschitz = _backtrack(point, lipschitz * _RELAXATION)
        yield review_step(referee, point, ray, lipschitz)
        point = following


def fista(point: Point) -> Iterator[Progress]:
    """Restarts when the momentum points uphill (O'Donoghue and Candès, 2015) or out of dom f."""
    referee, lipschitz = Referee(point.objective), BarzilaiBorwein().estimate(point)
    ahead, weight = point, 1.0
    while True:
        ray, following, lipschitz = _backtrack(ahead, lipschitz * _RELAXATION)
        yield review_step(referee, point, ray, lipschitz)
        uphill = point.device.dot(ray.direction, following.x - point.x) <= 0
        weight, share = next_momentum(1.0 if uphill else weight)
        ahead = following.beyond(point, share) if share else following
        if not math.isfinite(ahead.smooth_value):
            ahead, weight = following, 1.0
        point = following
