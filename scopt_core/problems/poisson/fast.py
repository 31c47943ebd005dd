"""Poisson imaging by FISTA in a diagonal metric.

Near the solution the Hessian's row sums are about Aᵀ1/x, so steps in proportion to x treat dark
and bright regions alike. The prox gets only as many sweeps as progress has shown to be needed.
"""

import math
from collections.abc import Iterator
from functools import partial
from itertools import count
from typing import Any, NamedTuple

import numpy as np

from ...devices import Array
from ...engine.context import Context
from ...engine.objective import Answer
from ...engine.start import Start, first_point
from ...engine.stopping import Progress, Referee
from ...imaging.operators.blur import Blur
from .passes import CompiledPasses, Passes
from .problem import PoissonImaging, PoissonObjective, PoissonPoint

_METRIC_UPDATES = {0, 4, 10, 20, 40, 80, 160, 320}  # then it is frozen, as convergence requires
_LONG_RUN = 100  # past this the problem is ill-conditioned, and the stopping test gets stricter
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
        if iteration == _LONG_RUN:
            referee.plateau.window = 0.5
        step = stepper.step(point.beyond(previous, run / (run + 3))) if run else None
        if step is None:  # the momentum would leave the domain, or there is none
            step, run = stepper.step(point), 0
        assert step is not None
        stepper.adapt(step, iteration)
        progress = referee.review(
            point,
            objective.scale * (step.squared + 2 * step.gap),
            decrement=math.sqrt(objective.scale * step.squared_decrement),
            metric_norm=math.sqrt(objective.scale * step.squared),
            step_size=1 / stepper.lipschitz,
        )
        yield progress._replace(answer=partial(exact_answer, problem, context, point.x))
        # A rise that the prox's own error explains is no reason to drop the momentum.
        rose = step.point.value > point.value + 0.3 * objective.scale * step.gap
        previous, point, run = point, step.point, 0 if rose else run + 1


class _Step(NamedTuple):
    """In unscaled units of F."""

    point: PoissonPoint
    squared: float  # the move's length in the metric
    squared_decrement: float
    gap: float  # of the prox


class _Stepper:
    """Proximal-gradient steps in the metric L/diagonal."""

    def __init__(self, objective: PoissonObjective) -> None:
        self.objective, self.penalty, xp = objective, objective.penalty, objective.xp
        kind = CompiledPasses if objective.device.compiled else Passes
        self.passes = kind(objective.counts, objective.device)
        sensitivity = objective.backward(xp.ones_like(objective.counts))
        self.sensitivity = xp.clip(sensitivity, 0.05 * float(xp.mean(sensitivity)), None)
        self.smoother = Blur(
            np.ones((3,) * sensitivity.ndim), sensitivity.shape, "reflect", objective.device
        )
        self.lipschitz = 1.0
        self.sweeps = self.penalty.shortest_round

    def fit_metric(self, x: Array) -> None:
        xp = self.objective.xp
        # A wavelet prox converges only as fast as its steps are even.
        floor = float(_DARKEST * xp.mean(x) if self.penalty.diagonal_steps else xp.max(x))
        self.diagonal = xp.clip(self.smoother.apply(x), floor or 1.0, None) / self.sensitivity

    def step(self, origin: Any) -> _Step | None:
        """From a point inside the domain, raising L until the step's own curvature is below it."""
        objective, passes = self.objective, self.passes
        if (residual := passes.residual(origin.image)) is None:
            return None
        gradient = objective.backward(residual)
        self.lipschitz = max(0.95 * self.lipschitz, 1e-6)
        while True:
            target = passes.descend(origin.x, self.diagonal, gradient, 1 / self.lipschitz)
            new, penalty, gap = self._prox(target)
            point = objective.point(new)
            squared = self.lipschitz * passes.distance(new, origin.x, self.diagonal)
            misfit = passes.misfit(point.image, origin.image)
            objective.context.count("evaluations")
            if misfit.secant <= squared + 1e-4 * objective.context.tol:
                point.value = objective.scale * (misfit.deviance + penalty)
                return _Step(point, squared, misfit.squared_decrement, gap)
            self.lipschitz *= 1.5

    def _prox(self, v: Array) -> tuple[Array, float, float]:
        """The prox after this many sweeps, its penalty, and its gap."""
        penalty, left = self.penalty, self.sweeps
        if penalty.rho == 0:
            penalty.context.check()
            return penalty.prox(v, 1.0, v), 0.0, 0.0
        while left:
            size = min(left, 2 * penalty.longest_round(math.prod(v.shape)))
            penalty.context.inner_iteration(size)
            u = penalty.ascend(v, self.diagonal, size, 1 / self.lipschitz)
            left -= size
        return u, *penalty.value_and_gap(u)

    def adapt(self, step: _Step, iteration: int) -> None:
        # Momentum adds up the errors of the prox, so a long run must keep each one smaller.
        harmless = self.objective.context.tol / max(5, iteration / 2 - 15)
        beside_the_step = 10 * min(1, 40 / (iteration + 1)) ** 2 * step.squared
        if step.gap > max(beside_the_step, harmless):
            # A TV sweep costs a small part of a step; a wavelet one costs more than the step.
            most = 40 + 3 * iteration if self.penalty.diagonal_steps else 1 + iteration // 200
            self.sweeps = min(math.ceil(1.5 * self.sweeps), most, 1000)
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


def exact_answer(problem: PoissonImaging, context: Context, x: Array) -> Answer:
    objective, xp = problem._objective(context), context.device.xp
    return objective.answer(objective.point(xp.astype(x, xp.float64)))
