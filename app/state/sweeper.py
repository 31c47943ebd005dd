"""A path over ρ, as it comes in."""

from collections.abc import Callable, Iterator
from functools import partial
from threading import Event
from typing import NamedTuple

import numpy as np

from scopt_core import InputError, Result, sweep
from scopt_core.export.sweeps import rows
from scopt_core.kinds.catalogue import quality_of
from scopt_core.tuning import SweepPoint, rho_grid

from .choices import Choices
from .jobs import Job
from .tuner import Tuner
from .tuning_target import TuningTarget
from .tuning_task import TuningTask


class Point(NamedTuple):
    """All that is kept of a solve. The solution itself goes to the tuner, which may forget it."""

    rho: float
    measures: dict  # a row of `scopt sweep`'s table
    sketch: np.ndarray | str  # whatever the view made of the solution


Sketcher = Callable[[TuningTarget, np.ndarray], np.ndarray | str]


def planned(target: TuningTarget, choices: Choices) -> list[float]:
    """In the order of solving. Rounded as the slider rounds, where that keeps them apart."""
    problem = target.loaded.problem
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


class Sweeper(TuningTask):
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
        if self.target is not None:
            self.rhos, self._tuner.pinned = rhos, set(rhos)
            self._job.stream(partial(_sweep, self.target, rhos, sketch), self._add, self._failed)

    def _add(self, solved: tuple[Point, Result]) -> None:
        point, tuned = solved
        self.points[point.rho] = point
        self._tuner.remember(tuned)


def _sweep(
    target: TuningTarget, rhos: list[float], sketch: Sketcher, cancel: Event
) -> Iterator[tuple[Point, Result]]:
    for point in sweep(target.problem, rhos, target.settings, cancel=cancel):
        yield point_of(target, point, sketch), point.result


def point_of(target: TuningTarget, point: SweepPoint, sketch: Sketcher) -> Point:
    picture = target.picture(point.result)
    measures = rows([point])[0] | quality_of(target.problem, target.truth, picture)
    return Point(point.rho, measures, sketch(target, picture))


def entries(_: TuningTarget, solution: np.ndarray) -> np.ndarray:
    """The sketch of a session that has no views."""
    return solution.ravel()
