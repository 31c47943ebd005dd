"""When a run may say "converged"."""

import math
from array import array
from collections.abc import Callable
from typing import Any, NamedTuple

from .objective import Answer, Objective, Point
from .records import Record


class Progress(NamedTuple):
    """What a method yields: a record, and how to get the answer if the run ends here."""

    record: Record
    answer: Callable[[], Answer]
    # A method that does not minimise F says so here. Its answer is its last point, not its best.
    caveat: str = ""


def verdict(gap: float, tol: float, can_go_on: bool) -> str:
    """The status of a method that keeps its own duality gap."""
    return "converged" if gap <= tol else "running" if can_go_on else "stalled"


class Plateau:
    """Estimates F − F* from how F has fallen, for problems with no useful duality gap.

    It compares the fall over the latest stretch of iterations with that over the stretch before,
    and extrapolates the two as a power law. Steady progress, however slow, never passes.
    """

    def __init__(self, window: float, at_least: int) -> None:
        self.window = window  # the latest stretch starts at this share of the iterations so far
        self.at_least = at_least
        self.best = array("d")

    def reached(self, value: float, tol: float) -> bool:
        best = self.best
        best.append(min(value, best[-1]) if best else value)
        last = len(best) - 1
        if last < self.at_least:
            return False
        middle = min(int(last * self.window), last - 2)
        earlier = best[int(middle * self.window)] - best[middle]
        latest = best[middle] - best[last]
        if latest <= 1e-4 * tol:
            return value <= best[last] + tol
        return latest <= tol and latest * latest <= tol * (earlier - latest)


class Referee:
    """Watches one run: evaluates F for display, and decides when to stop or change stage."""

    def __init__(self, objective: Objective, window: float = 0.5, at_least: int = 20) -> None:
        self.objective = objective
        self.plateau = Plateau(window, at_least)
        self._reviews = 0
        self._next_certificate = 0
        self._stage_is_over = False

    def review(
        self, point: Point, promise: float, *, stuck: bool = False, **fields: Any
    ) -> Progress:
        """Judge x_k. `promise` is the fall in the scaled F that its direction predicts.

        `stuck` says that the method can find no further descent.
        """
        objective = self.objective
        answer: Answer | None = None
        self._reviews += 1
        with objective.context.aside():
            value = objective.report(point.value)
            tol = objective.stage_tolerance()
            close = promise / objective.scale <= 4 * tol
            if not objective.certified:
                done = (self.plateau.reached(value, tol) and close) or stuck
            elif stuck or (close and self._reviews >= self._next_certificate):
                # Certificates are tried ever more rarely, to keep their share of the time small.
                pause = min(objective.certificate_cost, self.plateau.at_least // 2)
                self._next_certificate = self._reviews + pause + self._reviews // 25
                answer = objective.answer(point)
                done = answer.gap is not None and answer.gap <= tol
            else:
                done = False
        self._stage_is_over = (done or stuck) and not objective.last_stage
        if (done or stuck) and objective.last_stage:
            fields["status"] = "converged" if done else "stalled"
        x, to_host = point.x, objective.device.to_host
        record = Record(
            objective=value,
            scale=objective.scale,
            gap=None if answer is None else _gap_of_iterate(answer, value),
            _fetch=lambda: to_host(x),
            **fields,
        )
        return Progress(record, lambda: answer or objective.answer(point))

    def advance(self) -> bool:
        """Start a path's next stage if the last review ended one. Old points are then stale."""
        if not self._stage_is_over:
            return False
        self.objective.next_stage()
        return True


def _gap_of_iterate(answer: Answer, value: float) -> float | None:
    if answer.gap is None or not math.isfinite(answer.gap):
        return None
    return max(answer.gap + value - answer.objective, 0.0)
