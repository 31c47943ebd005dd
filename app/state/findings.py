"""What tuning has found on one target: the sweep, the suggestion and the tuned result."""

from typing import NamedTuple

from scopt_core import Result

from .adviser import Adviser
from .sweeper import Point, Sweeper
from .tuner import Tuner


class Findings(NamedTuple):
    rhos: tuple[float, ...] = ()  # of the sweep, solved or not
    points: tuple[Point, ...] = ()
    solutions: tuple[Result, ...] = ()  # of those points and of `tuned`
    tuned: Result | None = None
    suggested: float | None = None
    scores: tuple[tuple[float, float], ...] = ()
    label: str = ""  # of the scores

    @classmethod
    def of(cls, tuner: Tuner, sweeper: Sweeper, adviser: Adviser) -> "Findings":
        tuned = tuner.shown if tuner.shown and tuner.shown.status != "running" else None
        solutions = {rho: tuner.seen[rho] for rho in sweeper.points if rho in tuner.seen}
        if tuned is not None:
            solutions[tuned.rho] = tuned
        rhos, points = tuple(sweeper.rhos), tuple(sweeper.points.values())
        advice = adviser.rho, tuple(adviser.scores.items()), adviser.label
        return cls(rhos, points, tuple(solutions.values()), tuned, *advice)

    def hand_to(self, tuner: Tuner, sweeper: Sweeper, adviser: Adviser) -> None:
        for task in (tuner, sweeper, adviser):
            task.clear()
        sweeper.rhos, sweeper.points = list(self.rhos), {point.rho: point for point in self.points}
        tuner.pinned, tuner.shown = set(self.rhos), self.tuned
        for solution in self.solutions:
            tuner.remember(solution)
        adviser.rho, adviser.scores, adviser.label = self.suggested, dict(self.scores), self.label
