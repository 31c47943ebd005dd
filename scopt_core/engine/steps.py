"""The step rules. Each picks α for a `Line`; any of them works with any metric."""

import math
from abc import ABC, abstractmethod
from collections import deque
from typing import ClassVar

from .line import Line, omega_star
from .settings import Settings


class StepRule(ABC):
    label: ClassVar[str]
    safe: ClassVar[bool] = True  # never leaves the domain
    remembers: ClassVar[bool] = False  # so that one line alone does not tell its choice
    constants: ClassVar[tuple[str, ...]] = ()  # the fields of `Settings` that it reads

    def __init__(self, settings: Settings) -> None:
        self.settings = settings

    @abstractmethod
    def choose(self, line: Line) -> float: ...


class Analytic(StepRule):
    """Take the step that minimises the self-concordant bound, without evaluating F."""

    label = "Analytic (NoLS)"
    constants = ("full_step_threshold",)

    def choose(self, line: Line) -> float:
        return 1.0 if line.full_step_is_safe else line.analytic_step


class Backtracking(StepRule):
    """Start from the full step and shrink it until F falls enough."""

    label = "Backtracking (BtkLS)"
    constants: ClassVar[tuple[str, ...]] = ("armijo", "shrink")

    def choose(self, line: Line, floor: float = 1e-30) -> float:
        step_size = 1.0
        while step_size > floor and not line.passes_armijo(step_size, self.settings.armijo):
            step_size *= self.settings.shrink
        return max(step_size, floor)


class EnhancedBacktracking(Backtracking):
    """Backtrack, but never below the analytic step, which is known to be good."""

    label = "Enhanced backtracking (E-BtkLS)"
    constants = ("armijo", "shrink", "full_step_threshold")

    def choose(self, line: Line, floor: float = 0.0) -> float:
        return 1.0 if line.full_step_is_safe else super().choose(line, line.analytic_step)


class Forward(StepRule):
    """Start from the analytic step and grow it for as long as F improves."""

    label = "Forward search (FwLS)"
    constants = ("growth", "full_step_threshold")

    def choose(self, line: Line) -> float:
        if line.full_step_is_safe:
            return 1.0
        step_size = line.analytic_step
        while step_size < 1:
            longer = min(1.0, step_size * self.settings.growth)
            if line.value(step_size) <= line.value(longer):
                break
            step_size = longer
        return step_size


class Greedy(StepRule):
    """Take the full step if it beats the analytic one."""

    label = "Greedy (the “g” variants)"

    def choose(self, line: Line) -> float:
        step_size = line.analytic_step
        return 1.0 if step_size == 1 or line.value(step_size) > line.value(1.0) else step_size


class Fixed(StepRule):
    """Always take the same step, even out of the domain: a lesson in what goes wrong."""

    label = "Fixed step"
    constants = ("fixed_step",)
    safe = False

    def choose(self, line: Line) -> float:
        return self.settings.fixed_step


class Exact(StepRule):
    """Find the minimum of F on the line, even beyond the full step: a yardstick, and costly."""

    label = "Exact search"

    def choose(self, line: Line) -> float:
        from scipy.optimize import minimize_scalar

        low = best = line.analytic_step  # F falls at least this far
        if -line.bound(best) <= 100 * line.rounding:  # its values no longer show a minimum
            return best
        while line.value(high := 2 * best) < line.value(best) and high < 1e6:
            low, best = best, high
        while math.isinf(line.value(high)) and high > 1.001 * best:
            middle = (best + high) / 2
            if line.value(middle) < line.value(best):
                low, best = best, middle
            else:
                high = middle
        if math.isfinite(line.value(high)):
            minimize_scalar(line.value, bounds=(low, high), options={"xatol": 1e-3 * best})
        if low < 1 < high:  # g often has a kink there, which a smooth search only nears
            line.value(1.0)
        return float(min(line.trials, key=line.value))


class Intermediate(StepRule):
    """Take Nesterov's step between the analytic and the full one, without evaluating F."""

    label = "Intermediate (Nesterov)"

    def choose(self, line: Line) -> float:
        if line.analytic_step == 1:
            return 1.0
        # On its line, any direction is a Newton direction of decrement r. For Newton's own,
        # r = λ and this is (1 + λ)/(1 + λ + λ²).
        r = line.metric_norm**2 / line.decrement
        return min(1.0, r / line.decrement * (1 + r) / (1 + r + r * r))


class Adaptive(StepRule):
    """Take the analytic step for a local estimate of the self-concordance constant."""

    label = "Adaptive constant"
    constants, remembers = ("shrink", "growth"), True
    share = 1.0  # of the constant that holds everywhere

    def choose(self, line: Line) -> float:
        lam, squared = line.decrement, line.descent
        self.share = max(self.share * self.settings.shrink, 1e-6)
        while self.share < 1 and line.analytic_step < 1 and squared > 0:
            step_size = min(1.0, squared / (lam * (lam + self.share * squared)))
            bound = omega_star(self.share * step_size * lam) / self.share**2 - step_size * squared
            if line.value(step_size) <= line.ray.origin.value + bound + line.rounding:
                return step_size
            self.share = min(self.share * self.settings.growth, 1.0)
        return line.analytic_step


class NonMonotone(StepRule):
    """Backtrack against the largest of the last few values of F, so that F may rise for a while."""

    label = "Non-monotone Armijo"
    constants, remembers = ("armijo", "shrink", "memory"), True

    def __init__(self, settings: Settings) -> None:
        super().__init__(settings)
        self.values: deque[float] = deque(maxlen=int(settings.memory))
        self.scale = math.nan

    def choose(self, line: Line) -> float:
        origin, step_size = line.ray.origin, 1.0
        if origin.objective.scale != self.scale:  # each stage of a path has its own F
            self.scale = origin.objective.scale
            self.values.clear()
        self.values.append(origin.value)
        highest, armijo = max(self.values), self.settings.armijo
        while step_size > 1e-30 and not line.passes_armijo(step_size, armijo, highest):
            step_size *= self.settings.shrink
        return step_size


STEP_RULES: dict[str, type[StepRule]] = {
    "analytic": Analytic,
    "backtracking": Backtracking,
    "enhanced-backtracking": EnhancedBacktracking,
    "forward": Forward,
    "greedy": Greedy,
    "fixed": Fixed,
    "exact": Exact,
    "intermediate": Intermediate,
    "adaptive": Adaptive,
    "non-monotone": NonMonotone,
}
PAPERS_RULES = ("analytic", "backtracking", "enhanced-backtracking", "forward", "greedy")
