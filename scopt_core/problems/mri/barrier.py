"""The log barrier of the constraint ‖Ax − y‖ ≤ σ, and the path along which its weight t falls."""

import math
from abc import abstractmethod
from collections.abc import Callable
from typing import Any

from ...devices import Array
from ...engine.context import Context
from ...engine.lazy import lazy
from ...engine.objective import AffineObjective, AffinePoint, Answer, Point
from ...imaging.penalties.analysis import AnalysisPenalty
from .fourier import SubsampledFourier

_SHRINK = 4.0  # t falls by this factor from one stage to the next
_CENTRED = 3.0  # a stage ends when the gap is below this many t; at its exact minimiser it is t
_REPAIRS = 10


class Barrier(AffineObjective):
    """`scale` is 1/t. The residual is scaled so that the constraint reads ‖image‖ < 1."""

    certified = True
    certificate_cost = 10
    penalty: AnalysisPenalty
    operator: Any
    radius: float

    def __init__(self, problem: Any, context: Context) -> None:
        super().__init__(context)
        self.penalty = problem._penalty(context)
        self.lower = 0.0  # the best bound on the constrained minimum so far
        self.last_scale = _CENTRED / (context.tol or problem.default_tol())
        self.scale = min(_SHRINK / (problem._first_penalty or 1e-300), self.last_scale)

    def _forward(self, x: Array) -> Array:
        return self.operator.apply(x) / self.radius

    def _backward(self, u: Array) -> Array:
        return self.operator.adjoint(u) / self.radius

    def dot(self, a: Array, b: Array) -> float:
        return self.device.dot(a, b)

    def point(self, x: Array) -> "BarrierPoint":
        return BarrierPoint(self, x)

    def answer(self, point: Point) -> Answer:
        self.lower = max(self.lower, self._lower_bound(point))
        value = self.penalty.value(point.x)
        return Answer(point.x, value, max(value - self.lower, 0.0))

    @abstractmethod
    def _lower_bound(self, point: Point) -> float: ...

    def _repaired(self, dual: Array, feasible: Callable[[Array], Array]) -> Array:
        """A u that is `feasible` and nearly in the dual ball, by alternating projections."""
        dual = ahead = feasible(dual)
        for k in range(_REPAIRS):
            self.context.check()
            previous, dual = dual, feasible(self.penalty.project(ahead))
            ahead = dual + k / (k + 3) * (dual - previous)
        return dual

    def stage_tolerance(self) -> float:
        """Solving a stage more finely than its own t would be wasted."""
        return self.context.tol if self.last_stage else _CENTRED / self.scale

    @property
    def last_stage(self) -> bool:
        return self.scale >= self.last_scale

    def next_stage(self) -> None:
        self.resume(self.scale * _SHRINK)

    def resume(self, scale: float) -> None:
        self.scale = min(scale, self.last_scale)


class RealBarrier(Barrier):
    """Of a real image and one coil, where AᵀA is diagonal in the Fourier basis."""

    def __init__(self, problem: Any, context: Context) -> None:
        super().__init__(problem, context)
        measurements = problem._measurements
        self.operator = SubsampledFourier(measurements.weights, problem.shape, self.device)
        self.radius = math.sqrt(problem.rho**2 - measurements.floor**2)
        self.centre = self.device.asarray(measurements.filled)
        self.intercept = -self._forward(self.centre)
        self.multipliers: Array = None  # set by a solver that has its own estimate of the dual

    def _lower_bound(self, point: Point) -> float:
        """With g(x) = ‖Kx‖: the least ⟨u, Kx⟩ over the constraint set, for a u near the solver's.

        That is a bound if u is in the dual ball, and finite if Kᵀu has only sampled frequencies.
        Alternating projections bring u close to both, and a final scaling settles the rest.
        """
        dual = self.penalty.multipliers() if self.multipliers is None else self.multipliers
        if dual is None:
            return 0.0
        xp, operator, transform = self.xp, self.operator, self.penalty.transform
        unsampled = xp.astype(operator.weights == 0, operator.weights.dtype)

        def visible(u: Array) -> Array:
            return u - transform.preimage(operator.filter(transform.adjoint(u), unsampled))

        dual = self._repaired(dual, visible)
        self.context.count("products", 2 * _REPAIRS + 4)
        pull = transform.adjoint(dual)
        spread = operator.filter(pull, (1 - unsampled) / xp.sqrt(operator.weights + unsampled))
        reach = self.radius * math.sqrt(self.device.dot(spread, spread))
        return (self.device.dot(pull, self.centre) - reach) / (self.penalty.dual_norm(dual) or 1.0)


class BarrierPoint(AffinePoint):
    @lazy
    def slack(self) -> float:
        return 1 - self.objective.dot(self.image, self.image)

    def _smooth_value(self) -> float:
        return -math.log(self.slack) if self.slack > 0 else math.inf

    def _gradient(self) -> Array:
        return self.objective.backward(self.image) * (2 / self.slack)

    def hessian_product(self, v: Array) -> Array:
        spread = self.objective.backward(self.objective.forward(v)) * (2 / self.slack)
        return spread + self.gradient * self.objective.dot(self.gradient, v)

    def squared_norm(self, d: Array, image: Array) -> float:
        along = 2 * self.objective.dot(self.image, image) / self.slack
        return 2 * self.objective.dot(image, image) / self.slack + along * along
