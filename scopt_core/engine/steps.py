"""The step rules. Each picks α for a `Line`; any of them works with any metric."""

from abc import ABC, abstractmethod
from typing import ClassVar

from .line import Line
from .settings import Settings


class StepRule(ABC):
    label: ClassVar[str]
    safe: ClassVar[bool] = True  # never leaves the domain

    def __init__(self, settings: Settings) -> None:
        self.settings = settings

    @abstractmethod
    def choose(self, line: Line) -> float: ...


class Analytic(StepRule):
    """Take the step that minimises the self-concordant bound, without evaluating F."""

    label = "Analytic (NoLS)"

    def choose(self, line: Line) -> float:
        return 1.0 if line.full_step_is_safe else line.analytic_step


class Backtracking(StepRule):
    """Start from the full step and shrink it until F falls enough."""

    label = "Backtracking (BtkLS)"

    def choose(self, line: Line, floor: float = 1e-30) -> float:
        step_size = 1.0
        while step_size > floor and not line.passes_armijo(step_size, self.settings.armijo):
            step_size *= self.settings.shrink
        return max(step_size, floor)


class EnhancedBacktracking(Backtracking):
    """Backtrack, but never below the analytic step, which is known to be good."""

    label = "Enhanced backtracking (E-BtkLS)"

    def choose(self, line: Line, floor: float = 0.0) -> float:
        return 1.0 if line.full_step_is_safe else super().choose(line, line.analytic_step)


class Forward(StepRule):
    """Start from the analytic step and grow it for as long as F improves."""

    label = "Forward search (FwLS)"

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
    safe = False

    def choose(self, line: Line) -> float:
        return self.settings.fixed_step


STEP_RULES: dict[str, type[StepRule]] = {
    "analytic": Analytic,
    "backtracking": Backtracking,
    "enhanced-backtracking": EnhancedBacktracking,
    "forward": Forward,
    "greedy": Greedy,
    "fixed": Fixed,
}
