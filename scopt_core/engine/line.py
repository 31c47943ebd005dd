"""One iteration's direction, and F along it."""

import math
from dataclasses import dataclass

from .objective import Point, Ray
from .settings import Settings

_EXACT_ENOUGH = 0.75  # a Newton direction with this share of the ideal slope is treated as exact
_ROUNDING = 1e-14  # relative, in a value of F


def omega_star(t: float) -> float:
    """ω*(t) = −t − ln(1 − t), infinite from t = 1 on."""
    if t < 1e-4:  # the formula cancels
        return t * t * (1 / 2 + t / 3 + t * t / 4)
    return -t - math.log1p(-t) if t < 1 else math.inf


@dataclass(frozen=True)
class Direction:
    """d = s − x, as a metric found it."""

    ray: Ray
    curvature: float  # dᵀHd
    newton: bool = False  # H is the Hessian
    lipschitz: float | None = None
    halvings: int = 0


class Line:
    """What a step rule may ask. It remembers where F was evaluated."""

    def __init__(self, direction: Direction, settings: Settings, iteration: int = 0) -> None:
        self.arguments = direction, settings, iteration  # for a copy that has tried nothing
        self.direction, self.iteration = direction, iteration
        self.ray = ray = direction.ray
        self.decrement = ray.decrement  # λ
        self.slope = ray.slope  # ∇f·d + g(s) − g(x)
        # An exact s has slope ≤ −dᵀHd. Taking the smaller keeps the bound true for an inexact one.
        self.descent = max(min(direction.curvature, -self.slope), 0.0)
        exact = direction.newton and self.descent >= _EXACT_ENOUGH * direction.curvature
        self.metric_norm = math.sqrt(direction.curvature if exact else self.descent)  # β
        self.full_step_is_safe = exact and self.decrement <= settings.full_step_threshold
        self.trials: dict[float, float] = {}
        self._points: dict[float, Point] = {}

    @property
    def descends(self) -> bool:
        return self.descent > 0 or self.slope < 0

    @property
    def analytic_step(self) -> float:
        """min(1, α*), where α* = β²/(λ(λ + β²)). Where λ = 0, f is linear along d."""
        squared = self.metric_norm**2
        divisor = self.decrement * (self.decrement + squared)
        return squared / divisor if divisor > squared else 1.0

    def bound(self, step_size: float) -> float:
        """What self-concordance promises: F(x + αd) − F(x) is at most this, for α ≤ 1."""
        return omega_star(step_size * self.decrement) - step_size * self.descent

    def value(self, step_size: float) -> float:
        """F(x + αd); infinite outside the domain."""
        if step_size not in self.trials:
            self.ray.origin.context.check()
            self.trials[step_size] = self.point(step_size).value
        return self.trials[step_size]

    def passes_armijo(self, step_size: float, constant: float, start: float | None = None) -> bool:
        """Against F(x), or against `start` in its place."""
        start = self.ray.origin.value if start is None else start
        allowed = constant * step_size * self.slope + _ROUNDING * abs(start)
        return self.value(step_size) <= start + allowed

    @property
    def rounding(self) -> float:
        """A change in F below this means nothing."""
        return _ROUNDING * abs(self.ray.origin.value)

    def is_inside(self, step_size: float) -> bool:
        """Whether x + αd is in the domain. Finding out saves the algorithm no work of its own."""
        if step_size in self.trials:
            return math.isfinite(self.trials[step_size])
        with self.ray.origin.context.aside():
            return math.isfinite(self.ray.at(step_size).value)

    def point(self, step_size: float) -> Point:
        if step_size not in self._points:
            # A rule accepts one of its last two trials; older ones would only hold memory.
            self._points = dict(list(self._points.items())[-1:])
            self._points[step_size] = self.ray.at(step_size)
        return self._points[step_size]
