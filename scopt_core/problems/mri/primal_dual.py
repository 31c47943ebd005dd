"""Chambolle–Pock for the Newton subproblem of basis pursuit.

Of a real image, the barrier's Hessian is diagonal in the Fourier basis apart from one rank-one
term, so its resolvent is explicit. That term grows without bound along the path, and would cripple
FISTA. With coils, the same holds among the samples.
"""

import math
from collections.abc import Callable
from itertools import count
from typing import Any

from ...devices import Array
from ...engine.objective import Ray
from ...engine.subsolvers.accuracy import Accuracy
from .barrier import BarrierPoint, RealBarrier
from .coils.barrier import CoilBarrier, model_prox

_PATIENCE = 1000
_ROUND = 25  # iterations between two looks at the model


class ChambollePock:
    """Minimises h(x) + ‖Kx‖, given the prox of h. It keeps its place between calls."""

    def __init__(self, objective: RealBarrier, x: Array) -> None:
        self.objective, self.penalty = objective, objective.penalty
        self.x, self.ahead = x, x
        coefficients = self.penalty.transform.apply(x)
        self.dual = objective.xp.zeros_like(coefficients)
        # The dual is of size one, so the primal step should be of the size of a typical entry.
        typical = float(objective.xp.mean(abs(coefficients))) or 1.0
        self.step = 0.55 * typical / self.penalty.transform.squared_norm

    def advance(self, prox: Callable[[Array], Array]) -> Array:
        transform = self.penalty.transform
        rate = 1 / (self.step * transform.squared_norm)
        self.dual = self.penalty.project(self.dual + rate * transform.apply(self.ahead))
        new = prox(self.x - self.step * transform.adjoint(self.dual))
        self.objective.multipliers = self.dual
        self.x, self.ahead = new, 2 * new - self.x
        return new


class PrimalDual:
    def __init__(self) -> None:
        self.engine: Any = None

    def solve(self, point: BarrierPoint) -> Ray:
        objective = point.objective
        engine: Any
        prox: Callable[..., Array]
        if isinstance(objective, CoilBarrier):
            engine = self.engine = self.engine or objective.splitting(point.x)
            prox = model_prox(point)
        else:
            engine = self.engine = self.engine or ChambollePock(objective, point.x)
            prox = self._resolvent(point, engine.step)
        accuracy = Accuracy(point, _PATIENCE)
        best, lowest, models = point.towards(point.x), 0.0, []
        for rounds in count(1):
            for _ in range(_ROUND):
                point.context.inner_iteration()
                engine.advance(prox)
            ray = point.towards(engine.x)
            models.append(ray.slope + ray.decrement**2 / 2)
            if models[-1] < lowest:
                best, lowest = ray, models[-1]
            recent = models[(rounds - 1) // 2 :]
            error = max(recent) - min(recent) if rounds > 1 else math.inf
            if lowest < 0 and error <= accuracy.tolerance * max(-lowest, 10 * accuracy.negligible):
                break
            if accuracy.out_of_time(rounds * _ROUND, lowest < 0):
                break
        return best

    @staticmethod
    def _resolvent(point: BarrierPoint, step: float) -> Callable[[Array], Array]:
        """The prox of t times the model, whose Hessian is a·BᵀB + ∇f∇fᵀ (Sherman–Morrison)."""
        objective, dot = point.objective, point.device.dot
        operator, weight = objective.operator, step / objective.scale
        gains = 1 / (1 + (2 * weight / (point.slack * objective.radius**2)) * operator.weights)
        eased = operator.filter(point.gradient, gains)
        divisor = 1 / weight + dot(point.gradient, eased)

        def prox(v: Array) -> Array:
            point.context.count("products", 2)
            move = operator.filter(v - point.x, gains)
            return point.x + move - eased * ((1 + dot(point.gradient, move)) / divisor)

        return prox
