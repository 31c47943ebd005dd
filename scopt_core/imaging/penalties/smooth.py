"""Penalties that are differentiable on x ≥ 0, and infinite elsewhere."""

import math
from abc import abstractmethod
from itertools import count
from typing import NamedTuple

from ...devices import Array
from ...engine.context import Context
from ...engine.momentum import next_momentum
from ...engine.penalty import Penalty

_PATIENCE = 200  # past this many iterations, any move that descends is accepted
_MAX_ITERATIONS = 5000
_ROUND = 4  # iterations between two looks at the gap
_ROUNDING = 1e-15  # an error below this share of g cannot be resolved


class Evaluation(NamedTuple):
    value: float
    gradient: Array
    softening: Array  # the share of its stiffness that each pixel's term has left there


class SmoothPenalty(Penalty):
    def __init__(self, rho: float, context: Context) -> None:
        self.rho, self.context, self.xp = rho, context, context.device.xp
        self._latest: Array = None  # the last prox, from which the next one starts

    @abstractmethod
    def evaluate(self, x: Array) -> Evaluation: ...

    @abstractmethod
    def stiffness(self, softening: Array = 1.0) -> Array | float:
        """A diagonal above ∇²g: everywhere, or where `evaluate` found this softening."""

    def value(self, x: Array) -> float:
        return math.inf if float(self.xp.min(x)) < 0 else self.evaluate(x).value

    def prox(self, v: Array, step: Array | float, anchor: Array) -> Array:
        """By FISTA on the primal, which is smooth and strongly convex."""
        xp, dot = self.xp, self.context.device.dot
        tolerance = self.context.settings.inner_tolerance
        rates = 1 / (1 / step + self.stiffness())
        ahead = u = xp.clip(anchor, 0.0, None) if self._latest is None else self._latest
        weight = 1.0
        for done in count(1):
            self.context.inner_iteration()
            pull = self.evaluate(ahead).gradient + (ahead - v) / step
            previous, u = u, xp.clip(ahead - rates * pull, 0.0, None)
            weight, share = next_momentum(1.0 if dot(pull, u - previous) > 0 else weight)
            ahead = u + share * (u - previous)
            if done % _ROUND:
                continue
            value, gradient, _ = self.evaluate(u)
            pull, move = gradient + (u - v) / step, u - anchor
            # g lies above its tangent, so the prox of the tangent bounds the gap.
            rest = xp.minimum(step * pull, u)
            self.error = dot(rest, pull - 0.5 * rest / step)
            # The slope of the move is at most pull·move − squared, so it is a descent direction.
            allowed = tolerance if done < _PATIENCE else max(tolerance, 0.9)
            allowed = allowed * dot(move, move / step) + _ROUNDING * value
            if max(self.error, dot(pull, move)) <= allowed or done >= _MAX_ITERATIONS:
                break
        self._latest = u
        return u


class Flux(SmoothPenalty):
    """ρ‖x‖₁, which on x ≥ 0 is linear."""

    def evaluate(self, x: Array) -> Evaluation:
        total = float(self.xp.sum(x, dtype=self.xp.float64))
        return Evaluation(self.rho * total, self.xp.full_like(x, self.rho), 1.0)

    def stiffness(self, softening: Array = 1.0) -> float:
        return 0.0

    def prox(self, v: Array, step: Array | float, anchor: Array) -> Array:
        return self.xp.clip(v - self.rho * step, 0.0, None)
