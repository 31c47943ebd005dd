"""A path over ρ, as it comes in."""

from collections.abc import Callable, Iterator
from functools import partial
from threading import Event
from typing import NamedTuple

import numpy as np

from scopt_core import InputError, sweep
from scopt_core.export.sweeps import rows, stack_points
from scopt_core.tuning import rho_grid
from scopt_core.tuning.measures import quality_of

from .choices import Choices
from .jobs import Job
from .scope import Scope
from .tool import Tool
from .tuner import Tuned, Tuner


class Point(NamedTuple):
    """All that is kept of a solve. The solution itself goes to the tuner, which may forget it."""

    rho: float
    measures: dict  # a row of `scopt sweep`'s table
    sketch: np.ndarray | str  # whatever the view made of the solution


Sketcher = Callable[[Scope, np.ndarray], np.ndarray | str]


def planned(scope: Scope, choices: Choices) -> list[float]:
    """In the order of solving. Rounded as the slider rounds, where that keeps them apart."""
    problem = scope.subject.problem
    usual = rho_grid(problem, 2)
    low = min(usual) if choices.sweep_from is None else choices.sweep_from
    high = max(usual) if choices.sweep_to is None else choices.sweep_to
    if not 0 < low < high:
        raise InputError(
            f"A sweep cannot go from {low:.3g} to {high:.3g}: give two rising numbers above zero."
        )
    exact = rho_grid(problem, choices.sweep_points, (low, high))
    rounded = [float(f"{rho:.3g}") for rho in exact]
    return rounded if len(set(rounded)) == len(exact) else exact


class Sweeper(Tool):
    def __init__(self, job: Job, tuner: Tuner) -> None:
        super().__init__(job)
        self._tuner = tuner
        self.rhos: list[float] = []
        self.points: dict[float, Point] = {}

    def _forget(self) -> None:
        self.rhos, self.points = [], {}

    def start(self, rhos: list[float], sketch: Sketcher) -> None:
        """`sketch` runs in the background."""
        self.clear()
        if self.scope is not None:
            self.rhos = rhos
            self._job.stream(partial(_sweep, self.scope, rhos, sketch), self._add, self._failed)

    def _add(self, solved: tuple[Point, Tuned]) -> None:
        point, tuned = solved
        self.points[point.rho] = point
        self._tuner.remember(tuned)


def _sweep(
    scope: Scope, rhos: list[float], sketch: Sketcher, cancel: Event
) -> Iterator[tuple[Point, Tuned]]:
    settings, first = scope.settings, scope.problems[0]
    paths = [sweep(problem, rhos, settings, cancel=cancel) for problem in scope.problems]
    for channels in zip(*paths, strict=False):
        tuned = Tuned(channels[0].rho, tuple(point.result for point in channels))
        picture = scope.picture(tuned.results)
        (measures,) = rows([stack_points(first, channels, None)])
        measures |= quality_of(first, scope.truth, picture)
        yield Point(tuned.rho, measures, sketch(scope, picture)), tuned
