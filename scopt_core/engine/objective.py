"""A problem as the solvers see it during one run: on a device, and scaled to be standard.

Everything here is c·F up to a constant, with c = `Objective.scale` chosen so that c·f is
standard self-concordant. `Objective.report` converts back.
"""

import math
from abc import ABC, abstractmethod
from typing import Any, NamedTuple

from ..devices import Array
from .context import Context
from .lazy import lazy
from .penalty import Penalty


class Answer(NamedTuple):
    """A point fit to hand to the user, with its F and, if there is one, its duality gap."""

    x: Array
    objective: float
    gap: float | None = None


class Objective(ABC):
    scale = 1.0
    offset = 0.0  # F = value/scale + offset
    certified = False  # whether `answer` comes with a gap
    certificate_cost = 1  # of `answer`, in iterations of a first-order method
    symmetric = False  # whether x is a symmetric matrix
    penalty: Penalty  # unscaled

    def __init__(self, context: Context) -> None:
        self.context = context
        self.device = context.device
        self.xp = context.device.xp

    @abstractmethod
    def point(self, x: Array) -> "Point": ...

    def report(self, value: float) -> float:
        return value / self.scale + self.offset

    def prox(self, v: Array, step: Array | float, anchor: Array) -> Array:
        return self.penalty.prox(v, step if self.scale == 1 else step * self.scale, anchor)

    def answer(self, point: "Point") -> Answer:
        return Answer(point.x, self.report(point.value))

    # A path-following objective passes through stages; any other has just one.

    def stage_tolerance(self) -> float:
        return self.context.tol

    @property
    def last_stage(self) -> bool:
        return True

    def next_stage(self) -> None:
        raise NotImplementedError

    def resume(self, scale: float) -> None:  # noqa: B027
        """Return to the stage of an earlier record."""


class Point(ABC):
    """f and its derivatives at x, each computed when first needed. Arrays are never modified."""

    def __init__(self, objective: Any, x: Array) -> None:
        self.objective = objective
        self.context: Context = objective.context
        self.device, self.xp = objective.device, objective.xp
        self.x = x

    @abstractmethod
    def _smooth_value(self) -> float: ...

    @abstractmethod
    def _gradient(self) -> Array: ...

    @abstractmethod
    def hessian_product(self, v: Array) -> Array: ...

    @lazy
    def smooth_value(self) -> float:
        """f(x); infinite outside the domain."""
        self.context.count("evaluations")
        return self._smooth_value()

    @lazy
    def value(self) -> float:
        """F(x); infinite outside the domain."""
        if not math.isfinite(self.smooth_value):
            return math.inf
        return self.smooth_value + self.objective.scale * self.objective.penalty.value(self.x)

    @lazy
    def gradient(self) -> Array:
        return self._gradient()

    def curvature(self) -> Array | float:
        """A positive diagonal roughly in proportion to the Hessian's, for preconditioning."""
        return 1.0

    def diagonal(self) -> Array | float:
        """The D of the diagonal metric, up to a factor."""
        return self.curvature()

    def towards(self, target: Array) -> "Ray":
        return Ray(self, target)

    def beyond(self, previous: Any, share: float) -> "Point":
        """The point x + share·(x − previous x)."""
        return self.objective.point(self.device.extrapolate(self.x, previous.x, share))


class Ray:
    """The points x + α·d, where d = s − x."""

    def __init__(self, origin: Any, target: Array) -> None:
        self.origin = origin
        self.target = target
        self.direction = target - origin.x

    def _squared_decrement(self) -> float:
        return self.origin.device.dot(self.direction, self.origin.hessian_product(self.direction))

    @lazy
    def decrement(self) -> float:
        """λ = √(dᵀ∇²f(x)d)."""
        return math.sqrt(max(self._squared_decrement(), 0.0))

    @lazy
    def slope(self) -> float:
        """∇f(x)·d + g(s) − g(x)."""
        origin, objective = self.origin, self.origin.objective
        change = objective.scale * objective.penalty.change(origin.x, self.target)
        return origin.device.dot(origin.gradient, self.direction) + change

    def position(self, step_size: float) -> Array:
        # s itself keeps the exact zeros that x + (s − x) might not.
        return self.target if step_size == 1 else self.origin.x + step_size * self.direction

    def at(self, step_size: float) -> Point:
        return self.origin.objective.point(self.position(step_size))


class AffineObjective(Objective):
    """An objective whose f reads x through an affine map, its "image" Ax + b."""

    intercept: Array = None

    @abstractmethod
    def _forward(self, x: Array) -> Array: ...

    @abstractmethod
    def _backward(self, u: Array) -> Array: ...

    def forward(self, x: Array) -> Array:
        self.context.count("products")
        return self._forward(x)

    def backward(self, u: Array) -> Array:
        self.context.count("products")
        return self._backward(u)


class AffinePoint(Point):
    @lazy
    def image(self) -> Array:
        image, intercept = self.objective.forward(self.x), self.objective.intercept
        return image if intercept is None else image + intercept

    @abstractmethod
    def squared_norm(self, d: Array, image: Array) -> float:
        """dᵀ∇²f(x)d, given Ad."""

    def towards(self, target: Array) -> Ray:
        return AffineRay(self, target)

    def beyond(self, previous: Any, share: float) -> Point:
        point: Any = super().beyond(previous, share)
        point.image = self.device.extrapolate(self.image, previous.image, share)
        return point


class AffineRay(Ray):
    """One product with A serves λ and every trial point."""

    @lazy
    def image(self) -> Array:
        return self.origin.objective.forward(self.direction)

    def _squared_decrement(self) -> float:
        return self.origin.squared_norm(self.direction, self.image)

    def at(self, step_size: float) -> Point:
        point: Any = super().at(step_size)
        point.image = self.origin.image + step_size * self.image
        return point
