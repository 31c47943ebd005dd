"""Penalties ρ‖Kx‖, optionally with x ≥ 0. Their prox is solved in the dual."""

import math
from typing import Protocol

from ...devices import Array
from ...engine.context import Context
from ...engine.l1 import clamp
from ...engine.momentum import next_momentum
from ...engine.penalty import Penalty
from ..operators.base import Operator

_PATIENCE = 200  # past this many iterations, any move that descends is accepted
_MAX_ITERATIONS = 5000
_ROUNDING = 1e-15  # a gap below this share of g cannot be resolved


class Transform(Operator, Protocol):
    squared_norm: float

    def preimage(self, x: Array) -> Array: ...


class AnalysisPenalty(Penalty):
    """The norm is ℓ1, or with `grouped` the sum of Euclidean lengths along Kx's first axis."""

    diagonal_steps = False
    shortest_round = 1  # of iterations between two looks at the gap
    _last_effort = 0

    def __init__(
        self, transform: Transform, rho: float, grouped: bool, nonnegative: bool, context: Context
    ) -> None:
        self.transform = transform
        self.rho = rho
        self.grouped = grouped
        self.nonnegative = nonnegative
        self.context = context
        self.xp = context.device.xp
        self.dual: Array = None  # of size at most ρ, whatever the step, so always a warm start

    def value(self, x: Array) -> float:
        if self.nonnegative and float(self.xp.min(x)) < 0:
            return math.inf
        return self.rho * self.norm(x)

    def norm(self, x: Array) -> float:
        return float(self.xp.sum(self._sizes(self.transform.apply(x))))

    def dual_norm(self, dual: Array) -> float:
        return float(self.xp.max(self._sizes(dual)))

    def multipliers(self) -> Array | None:
        """The dual of the latest prox, shaped like Kx."""
        return self.dual

    def project(self, dual: Array) -> Array:
        """The nearest point of the dual ball."""
        if not self.grouped:
            return clamp(self.xp, dual, self.rho)
        return dual * (self.rho / self.xp.clip(self._sizes(dual), self.rho, None))

    def prox(self, v: Array, step: Array | float, anchor: Array) -> Array:
        if self.rho == 0:
            return self._constrain(v)
        tolerance, longest = (
            self.context.settings.inner_tolerance,
            self.longest_round(math.prod(v.shape)),
        )
        done, size = 0, min(max(self._last_effort // 2, self.shortest_round), longest)
        while True:
            self.context.inner_iteration(size)
            u = self.ascend(v, step, size)
            done += size
            value, gap = self.value_and_gap(u)
            move = u - anchor
            # The slope of the move is at most gap − squared, so this makes it a descent direction.
            squared = self.context.device.dot(move, move / step)
            allowed = tolerance if done < _PATIENCE else max(tolerance, 0.9)
            if gap <= allowed * squared + _ROUNDING * value or done >= _MAX_ITERATIONS:
                self._last_effort, self.error = done, gap
                return u
            size = min(done, longest)

    def longest_round(self, pixels: int) -> int:
        """How many iterations may pass between two chances to cancel."""
        return min(max(2_000_000 // pixels, 2), 128)

    def ascend(self, v: Array, step: Array | float, iterations: int, factor: float = 1.0) -> Array:
        """Improve `self.dual` by FISTA for the steps factor·step, and return its u."""
        if self.dual is None:
            self.dual = self.xp.zeros_like(self.transform.apply(v))
        step = factor * step
        rates = self.dual_steps(step)
        ahead, weight = self.dual, 1.0
        for _ in range(iterations):
            u = self._constrain(v - step * self.transform.adjoint(ahead))
            previous, self.dual = self.dual, self.project(ahead + rates * self.transform.apply(u))
            weight, share = next_momentum(weight)
            ahead = self.dual + share * (self.dual - previous)
        return self._constrain(v - step * self.transform.adjoint(self.dual))

    def dual_steps(self, step: Array | float) -> Array | float:
        largest = step if isinstance(step, float) else float(self.xp.max(step))
        return 1 / (self.transform.squared_norm * largest)

    def value_and_gap(self, u: Array) -> tuple[float, float]:
        coefficients = self.transform.apply(u)
        value = self.rho * float(self.xp.sum(self._sizes(coefficients)))
        return value, value - self.context.device.dot(self.dual, coefficients)

    def _sizes(self, coefficients: Array) -> Array:
        if self.grouped:
            return self.xp.sqrt(self.xp.sum(coefficients * coefficients, axis=0))
        return abs(coefficients)

    def _constrain(self, u: Array) -> Array:
        return self.xp.clip(u, 0.0, None) if self.nonnegative else u
