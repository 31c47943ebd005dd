"""Poisson imaging by FISTA in a diagonal metric.

Near the solution the Hessian's row sums are about Aᵀ1/x, so steps in proportion to x treat dark
and bright regions alike. The prox gets only as many sweeps as progress has shown to be needed.
"""

import math
from collections.abc import Iterator
from functools import partial
from itertools import count
from typing import Any

import numpy as np

from ...context import Context
from ...devices import Array
from ...operators.blur import Blur
from ...problems.objective import Answer
from ...problems.poisson import PoissonImaging, PoissonObjective, PoissonPoint
from ..start import Start, first_point
from ..stopping import Progress, Referee

_METRIC_UPDATES = {0, 4, 10, 20, 40, 80, 160, 320}  # then it is frozen, as convergence requires
_DARKEST = 0.01  # share of the mean brightness below which a pixel's step stops shrinking


def scaled_fista(
    problem: PoissonImaging, start: Start | None, context: Context
) -> Iterator[Progress]:
    dtype = np.float32 if _single_precision_suffices(problem, context.tol) else np.float64
    objective, xp = PoissonObjective(problem, context, dtype), context.device.xp
    if start is None:
        x = context.device.asarray(problem.default_start().astype(dtype))
    else:
        x = xp.astype(first_point(problem, start, context).x, objective.counts.dtype)
    point = previous = objective.point(x)
    stepper, referee = _Stepper(objective), Referee(objective, window=0.7, at_least=8)
    run = 0  # iterations since the last restart
    for iteration in count():
        if iteration in _METRIC_UPDATES:
            stepper.fit_metric(point.x)
        ahead: Any = point.beyond(previous, run / (run + 3)) if run else point
        if run and not ahead.inside:
            ahead, run = point, 0
        following = stepper.step(ahead, iteration)
        progress = referee.review(point, objective.scale * stepper.promise, **stepper.fields)
        yield progress._replace(answer=partial(_exact_answer, problem, context, point.x))
        run = run + 1 if following.value <= point.value else 0
        previous, point = point, following


class _Stepper:
    """One proximal-gradient step in the metric L/diagonal, in unscaled units of F."""

    def __init__(self, objective: PoissonObjective) -> None:
        self.objective, self.penalty = objective, objective.penalty
        sensitivity = objective.backward(objective.xp.ones_like(objective.counts))
        least = 0.05 * float(objective.xp.mean(sensitivity))
        self.sensitivity = objective.xp.clip(sensitivity, least, None)
        self.smoother = Blur(np.ones((3, 3)), sensitivity.shape, "reflect", objective.device)
        self.lipschitz = 1.0
        self.sweeps = self.penalty.shortest_round

    def fit_metric(self, x: Array) -> None:
        xp = self.objective.xp
        level = float(xp.mean(x)) or 1.0
        # A wavelet prox converges only as fast as its steps are even.
        floor = _DARKEST * level if self.penalty.diagonal_steps else 0.1 * float(xp.max(x)) or level
        self.diagonal = xp.clip(self.smoother.apply(x), floor, None) / self.sensitivity

    def step(self, ahead: PoissonPoint, iteration: int) -> PoissonPoint:
        objective, dot = self.objective, ahead.device.dot
        descent = self.diagonal * ahead.gradient
        self.lipschitz = max(0.95 * self.lipschitz, 1e-6)
        while True:
            new, gap = self._prox(ahead.x - descent * (1 / (self.lipschitz * objective.scale)))
            following = objective.point(new)
            move, change = new - ahead.x, following.image - ahead.image
            squared = self.lipschitz * dot(move, move / self.diagonal)
            if following.inside:
                # ⟨∇f(new) − ∇f(ahead), move⟩, in a form that does not cancel.
                relative = change / ahead.divisor
                weighted = objective.counts * relative
                if dot(weighted, change / following.divisor) <= squared + 1e-4 * ahead.context.tol:
                    break
            self.lipschitz *= 1.5
        self._adapt(gap, squared, iteration)
        self.promise = squared + 2 * gap
        self.fields: dict[str, Any] = {
            "decrement": math.sqrt(objective.scale * dot(weighted, relative)),
            "metric_norm": math.sqrt(objective.scale * squared),
            "step_size": 1 / self.lipschitz,
        }
        return following

    def _prox(self, v: Array) -> tuple[Array, float]:
        penalty, left = self.penalty, self.sweeps
        if penalty.rho == 0:
            return penalty.prox(v, 1.0, v), 0.0
        while left:
            size = min(left, 2 * penalty.longest_round(math.prod(v.shape)))
            penalty.context.inner_iteration(size)
            u = penalty.ascend(v, self.diagonal, size, 1 / self.lipschitz)
            left -= size
        return u, penalty.value_and_gap(u)[1]

    def _adapt(self, gap: float, squared: float, iteration: int) -> None:
        if gap > max(10 * squared, self.objective.context.tol / 5):
            self.sweeps = min(math.ceil(1.5 * self.sweeps), 40 + 3 * iteration, 1000)
        else:
            self.sweeps = max(int(0.85 * self.sweeps), self.penalty.shortest_round)


def _single_precision_suffices(problem: PoissonImaging, tol: float) -> bool:
    """Whether float32's rounding, of the logarithms and as ripples in flat areas, is below tol."""
    counts, brightest = problem.counts, float(problem.counts.max())
    in_range = 1e-6 < brightest < 1e9 and 1e-6 < problem._gain < 1e6
    if problem.operator is not None or not in_range or counts[counts > 0].min() < 1e-6 * brightest:
        return False
    ripples = 4 * problem.rho * float(counts.sum())
    return 6e-8 * (ripples + 30 * brightest * math.sqrt(counts.size)) < tol / 2


def _exact_answer(problem: PoissonImaging, context: Context, x: Array) -> Answer:
    objective, xp = problem._objective(context), context.device.xp
    return objective.answer(objective.point(xp.astype(x, xp.float64)))
