"""Check a problem's derivatives, self-concordance and prox against finite differences."""

import math
from dataclasses import dataclass

import numpy as np

from ..errors import InputError
from .context import Context
from .objective import Objective, Point
from .problem import Problem
from .settings import Settings

_STEP = 1e-4  # in the local norm, so that trial points stay inside the domain
_TOLERANCE = 1e-4


@dataclass(frozen=True)
class DerivativeCheck:
    """The worst case over several random directions. True when `faults` is empty."""

    gradient_error: float  # relative
    hessian_error: float  # relative
    third_derivative: float  # as a share of what self-concordance allows: at most 1
    prox_error: float  # how far a rival point beats the prox at its own minimisation, relative

    @property
    def faults(self) -> tuple[str, ...]:
        checks = (
            (self.gradient_error, 0, "The gradient does not match the value."),
            (self.hessian_error, 0, "The Hessian product does not match the gradient."),
            (self.third_derivative, 1.01, "f is not self-concordant with this constant."),
            (self.prox_error, 0, "The prox does not minimise g(u) + ‖u − v‖²/(2·step)."),
        )
        return tuple(fault for value, limit, fault in checks if not value <= limit + _TOLERANCE)

    def __bool__(self) -> bool:
        return not self.faults


def check_derivatives(
    problem: Problem, x: np.ndarray | None = None, *, seed: int = 0
) -> DerivativeCheck:
    """Test f and g at x, by default the starting point."""
    objective = problem._objective(Context(Settings(inner_tolerance=1e-7)))
    point = objective.point(problem._variable(problem.default_start() if x is None else x))
    if not math.isfinite(point.value):
        raise InputError("F is infinite at this point: check at one inside the domain.")
    random = np.random.default_rng(seed)
    directions = [problem._variable(random.standard_normal(problem.shape)) for _ in range(8)]
    errors = [_errors(objective, point, direction) for direction in directions]
    return DerivativeCheck(*map(float, np.max(errors, axis=0)))


def _errors(objective: Objective, point: Point, direction: np.ndarray) -> tuple[float, ...]:
    def curvature(at: Point) -> float:
        return float(np.vdot(direction, at.hessian_product(direction)))

    direction = direction / (math.sqrt(abs(curvature(point))) or 1.0)
    after, before = (objective.point(point.x + sign * _STEP * direction) for sign in (1, -1))
    if not math.isfinite(after.smooth_value + before.smooth_value):
        return 0.0, 0.0, math.inf, 0.0
    slope = float(np.vdot(point.gradient, direction))
    measured_slope = (after.smooth_value - before.smooth_value) / (2 * _STEP)
    product = point.hessian_product(direction)
    measured_product = (after.gradient - before.gradient) / (2 * _STEP)
    return (
        abs(slope - measured_slope) / max(abs(slope), abs(measured_slope), 0.01),
        float(np.abs(product - measured_product).max() / (np.abs(product).max() or 1.0)),
        abs(curvature(after) - curvature(before)) / (4 * _STEP),
        _prox_error(objective, point.x, direction),
    )


def _prox_error(objective: Objective, x: np.ndarray, direction: np.ndarray) -> float:
    step, v = float(np.vdot(direction, direction)), x + direction

    def cost(u: np.ndarray) -> float:
        return objective.scale * objective.penalty.value(u) + float(np.sum((u - v) ** 2)) / step / 2

    claimed = objective.prox(v, step, x)
    if not math.isfinite(cost(claimed)):
        return math.inf
    ends = (x, v, objective.prox(v, 2 * step, x), objective.prox(v, step / 2, x))
    rivals = [claimed + share * (end - claimed) for end in ends for share in (0.1, 1.0)]
    return max(cost(claimed) - min(map(cost, rivals)), 0.0)
