"""The barrier of a complex image, its duality gap, and what the solvers need of it."""

import math
from collections.abc import Iterator
from functools import cached_property
from itertools import count
from typing import Any

from ....devices import Array, Device
from ....engine.context import Context
from ....engine.stopping import Progress, Referee
from ..barrier import Barrier, BarrierPoint
from .encoding import Encoding, joined, planes
from .scan import Scan
from .splitting import DataProx, Splitting, State

_ROUND = 8  # iterations to a record; the first come sooner, for a slider to show


class CoilBarrier(Barrier):
    certificate_cost = 2

    def __init__(self, problem: Any, context: Context) -> None:
        super().__init__(problem, context)
        self.scan: Scan = problem._scan
        self.radius = problem.rho
        self.operator = Encoding(self.scan.sampling, self.scan.maps, self.device)
        self.intercept = self.device.asarray(-self.scan.data / self.radius)
        self.engine: Splitting | None = None  # of a solver that has its own estimate of the duals

    def dot(self, a: Array, b: Array) -> float:
        return Device.dot(self.device, a, b)  # loading a kernel would take longer than a solve

    def splitting(self, x: Array, single: bool = False) -> Splitting:
        """From x, with the pilot's duals."""
        scan, device = self.scan, self.device
        encoding = Encoding(scan.sampling, scan.maps, device, True) if single else self.operator
        state = State(x, *map(device.asarray, scan.pilot[1:]))
        self.engine = Splitting(encoding, scan.data, self.penalty, state, scan.step_at(self.radius))
        return self.engine

    def _lower_bound(self, point: Any) -> float:
        """If Kᵀu + Aᵀv = 0 and u is in the dual ball, g ≥ −⟨v, y⟩ − σ‖v‖ within the constraint."""
        xp, transform = self.xp, self.penalty.transform
        if self.engine is not None:
            dual, v = self.engine.state[1:]
            v = xp.astype(v, xp.float64) * self.radius
        elif (dual := self.penalty.multipliers()) is not None:
            along = self.backward(point.image)
            v = point.image * -self.dot(transform.adjoint(dual), along)
            v = v / (self.dot(along, along) or 1.0)
        else:
            return 0.0
        v = self._balanced(v, transform.adjoint(xp.astype(dual, xp.float64)))
        pull = self.backward(v)

        def feasible(u: Array) -> Array:
            return u - transform.preimage(transform.adjoint(u) + xp.astype(pull, u.dtype))

        dual = feasible(xp.astype(self._repaired(dual, feasible), xp.float64))
        bound = self.dot(v, self.intercept) - math.sqrt(self.dot(v, v))
        return bound / (self.penalty.dual_norm(dual) or 1.0)

    def _balanced(self, v: Array, pull: Array) -> Array:
        """With pull + Aᵀv of mean zero, since differences can make up for no other."""
        for flat, image in self._constants:
            v = v - image * (self.dot(image, v) + self.dot(flat, pull))
        return v

    @cached_property
    def _constants(self) -> list[tuple[Array, Array]]:
        """Two constants with orthonormal images, unless no sample sees them."""
        flat = self.device.zeros(self.scan.centre.shape) + 1
        image = self.forward(flat)
        size = math.sqrt(self.dot(image, image))
        if (size * self.radius) ** 2 < 1e-24 * self.operator.squared_norm * self.scan.centre.size:
            return []
        return [
            (planes(turn * joined(flat), self.xp), planes(turn * joined(image), self.xp))
            for turn in (1 / size, 1j / size)
        ]


def model_prox(point: BarrierPoint) -> DataProx:
    """For Newton's model of the barrier: a multiple of the identity, and one rank-one term."""
    objective = point.objective
    dot, residual = objective.dot, point.image * objective.radius
    curvature = 2 / (point.slack * objective.radius**2)
    mu, size = curvature / objective.scale, dot(residual, residual)

    def prox(w: Array, rate: float) -> Array:
        along = (dot(residual, w) - size * (rate + mu)) / ((rate + mu) / curvature + mu * size)
        return (w + (along * rate) * residual) * (mu / (rate + mu))

    return prox


class _BarrierProx:
    """The gradient of −t·log(σ² − ‖z‖²) is μz, and only μ is unknown."""

    def __init__(self, objective: CoilBarrier) -> None:
        self.dot, self.bound = objective.dot, objective.radius**2
        self.pull = 2 / objective.scale
        self.mu = self.pull / self.bound

    def __call__(self, w: Array, rate: float) -> Array:
        size, mu = self.dot(w, w), self.mu
        for _ in range(200):  # Newton's method, on a function that is concave and rises
            excess = self.bound - self.pull / mu - size / (rate + mu) ** 2
            change = excess / (self.pull / mu**2 + 2 * size / (rate + mu) ** 3)
            mu = max(mu - change, mu / 10)
            if abs(change) < 1e-12 * mu:
                break
        self.mu = mu
        return w * (mu / (rate + mu))


def on_last_barrier(point: BarrierPoint, from_pilot: bool) -> Iterator[Progress]:
    objective: CoilBarrier = point.objective
    context, scan, xp = point.context, objective.scan, objective.xp
    rough = scan.single and context.tol > 1e-4 * scan.typical_penalty
    first = objective.device.asarray(scan.pilot.x) if from_pilot else point.x
    engine, prox = objective.splitting(first, rough), _BarrierProx(objective)
    referee = Referee(objective)
    centre = objective.point(objective.device.asarray(scan.centre))
    centre.image = objective.device.asarray(scan.residual / objective.radius)
    for length in count(2, 2):
        for _ in range(min(length, _ROUND)):
            context.inner_iteration()
            engine.advance(prox)
        with context.aside():
            reached = objective.point(xp.astype(engine.x, xp.float64))
            reached = _inside(reached, centre, prox.pull / (2 * prox.mu * prox.bound))
            ray: Any = point.towards(reached.x)
            ray.image = reached.image - point.image
            fall = objective.penalty.change(reached.x, point.x)
        # A certificate costs several iterations, and is of no use while g still falls.
        promise = 16 * abs(fall) * objective.scale if length >= _ROUND else math.inf
        yield referee.review(point, promise, decrement=ray.decrement, step_size=engine.step)
        point = reached


def _inside(point: BarrierPoint, centre: BarrierPoint, slack: float) -> BarrierPoint:
    """The iterates stray outside the constraint: move towards the centre until there is slack."""
    if (lack := min(slack, centre.slack / 2) - point.slack) <= 0:
        return point
    dot, way = point.objective.dot, centre.image - point.image
    slope = -dot(point.image, way)
    share = lack / (slope + math.sqrt(max(slope**2 - dot(way, way) * lack, 0.0)))
    moved = point.objective.point(point.x + share * (centre.x - point.x))
    moved.image = point.image + share * way
    return moved
