"""A user's own f and g."""

import math
from collections.abc import Sequence
from typing import Protocol

import numpy as np

from ...engine.context import Context
from ...engine.objective import Objective, Point
from ...engine.penalty import Penalty
from ...engine.problem import Problem, RhoRange, checked_names, real_array
from ...errors import InputError


class Smooth(Protocol):
    """A self-concordant f."""

    def value(self, x: np.ndarray) -> float:
        """f(x); infinite (or NaN) outside the domain."""

    def gradient(self, x: np.ndarray) -> np.ndarray: ...

    def hessian_product(self, x: np.ndarray, v: np.ndarray) -> np.ndarray:
        """∇²f(x)·v."""


class Proximable(Protocol):
    """A convex g."""

    def value(self, x: np.ndarray) -> float:
        """g(x); infinite outside the domain, with some allowance for rounding."""

    def prox(self, v: np.ndarray, step: float) -> np.ndarray:
        """The u that minimises g(u) + ‖u − v‖²/(2·step)."""


class CustomProblem(Problem):
    """F = f + ρ·g from `start`, which must lie in the domain of both.

    `self_concordance` is the M in |f‴| ≤ M·(f″)^1.5; a sum of −log terms has M = 2.
    """

    kind = "custom"

    def __init__(
        self,
        smooth: Smooth,
        penalty: Proximable,
        start: np.ndarray,
        rho: float = 1.0,
        *,
        self_concordance: float = 2.0,
        names: Sequence[str] | None = None,
    ) -> None:
        needs = (
            ("f", smooth, ("value", "gradient", "hessian_product")),
            ("g", penalty, ("value", "prox")),
        )
        for symbol, part, methods in needs:
            if missing := [name for name in methods if not callable(getattr(part, name, None))]:
                raise InputError(f"{symbol} has no method {missing[0]}: add it.")
        if not 0 < self_concordance < math.inf:
            raise InputError(f"self_concordance is {self_concordance:g}: give a number above 0.")
        self.smooth, self.penalty, self.self_concordance = smooth, penalty, self_concordance
        self._start = real_array(start, "starting point")
        self.shape = self._start.shape
        self.names = checked_names(names, self._start.size)
        self._first_rho = rho or 1.0
        self._set_rho(rho)

    def rho_range(self) -> RhoRange:
        return RhoRange(self._first_rho / 100, self._first_rho, self._first_rho * 100)

    def default_start(self) -> np.ndarray:
        return self._start

    def _cpu_only(self) -> str:
        return "A problem of your own"

    def _objective(self, context: Context) -> "CustomObjective":
        return CustomObjective(self, context)


class CustomPenalty(Penalty):
    diagonal_steps = False

    def __init__(self, penalty: Proximable, rho: float) -> None:
        self.penalty, self.rho = penalty, rho

    def value(self, x: np.ndarray) -> float:
        value = float(self.penalty.value(x))
        return self.rho * value if math.isfinite(value) else math.inf

    def prox(self, v: np.ndarray, step: float, anchor: np.ndarray) -> np.ndarray:
        return np.asarray(self.penalty.prox(v, self.rho * step), dtype=float)


class CustomObjective(Objective):
    def __init__(self, problem: CustomProblem, context: Context) -> None:
        super().__init__(context)
        self.smooth = problem.smooth
        self.scale = problem.self_concordance**2 / 4
        self.penalty = CustomPenalty(problem.penalty, problem.rho)

    def point(self, x: np.ndarray) -> "CustomPoint":
        return CustomPoint(self, x)


class CustomPoint(Point):
    def _smooth_value(self) -> float:
        with np.errstate(all="ignore"):  # line searches probe outside the domain on purpose
            value = float(self.objective.smooth.value(self.x))
        return self.objective.scale * value if math.isfinite(value) else math.inf

    def _gradient(self) -> np.ndarray:
        return self._scaled(self.objective.smooth.gradient(self.x), "gradient")

    def hessian_product(self, v: np.ndarray) -> np.ndarray:
        self.context.count("products")
        return self._scaled(self.objective.smooth.hessian_product(self.x, v), "hessian_product")

    def _scaled(self, values: np.ndarray, method: str) -> np.ndarray:
        if np.shape(values) != self.x.shape or not np.isfinite(values).all():
            raise InputError(
                f"f's {method} did not return finite values of shape {self.x.shape}: correct it."
            )
        return self.objective.scale * np.asarray(values, dtype=float)
