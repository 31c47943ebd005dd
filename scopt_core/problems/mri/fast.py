"""Basis pursuit by Chambolle–Pock on the last stage's barrier, whose prox is explicit."""

import math
from collections.abc import Iterator
from typing import Any

from ...devices import Array
from ...engine.context import Context
from ...engine.problem import Problem
from ...engine.start import Start, first_point
from ...engine.stopping import Progress, Referee
from .barrier import BarrierPoint, RealBarrier
from .coils.barrier import CoilBarrier, on_last_barrier
from .primal_dual import ChambollePock

_ROUND = 5  # iterations to a record


def primal_dual(problem: Problem, start: Start | None, context: Context) -> Iterator[Progress]:
    point: Any = first_point(problem, start, context)
    point.objective.resume(math.inf)
    if isinstance(point.objective, CoilBarrier):
        return on_last_barrier(point, from_pilot=start is None)
    return _of_real_image(point)


def _of_real_image(point: BarrierPoint) -> Iterator[Progress]:
    objective, context = point.objective, point.context
    engine, referee = ChambollePock(objective, point.x), Referee(objective)
    prox = _BarrierProx(objective, engine.step)
    while True:
        for _ in range(_ROUND):
            context.inner_iteration()
            engine.advance(prox)
        with context.aside():
            decrement = point.towards(engine.x).decrement
        yield referee.review(point, 0.0, decrement=decrement, step_size=engine.step)
        point = objective.point(engine.x)


class _BarrierProx:
    """Shrinks each sampled frequency of the residual by 1/(1 + μ·weight); only μ is unknown."""

    def __init__(self, objective: RealBarrier, step: float) -> None:
        self.objective, xp, operator = objective, objective.xp, objective.operator
        self.pull = 2 * step / (objective.scale * objective.radius**2)
        # The half spectrum stands for both halves, except in columns that are their own mirror.
        copies = 2 * xp.ones_like(operator.weights)
        copies[:, 0] = 1.0
        if operator.shape[1] % 2 == 0:
            copies[:, -1] = 1.0
        shares = copies * operator.weights / objective.radius**2
        self.groups = {
            weight: xp.where(operator.weights == weight, shares, 0 * shares) for weight in (0.5, 1)
        }

    def __call__(self, v: Array) -> Array:
        from scipy.optimize import brentq  # slow to import, and only needed here

        objective, operator, xp = self.objective, self.objective.operator, self.objective.xp
        objective.context.count("products", 2)
        spectrum = operator.transform(v - objective.centre)
        power = xp.real(spectrum) ** 2 + xp.imag(spectrum) ** 2
        energies = {w: objective.device.dot(shares, power) for w, shares in self.groups.items()}

        def imbalance(mu: float) -> float:
            slack = 1 - sum(energy / (1 + mu * w) ** 2 for w, energy in energies.items())
            return mu * slack - self.pull

        high = 4 * math.sqrt(sum(energies.values())) + 2 * self.pull
        mu = brentq(imbalance, 0.0, high, xtol=1e-300, rtol=1e-15, maxiter=500)
        return objective.centre + operator.restore(spectrum / (1 + mu * operator.weights))
