"""Keeps a solution in step with ρ while the slider moves."""

import math
import time
from collections.abc import Iterator
from functools import partial
from threading import Event

from scopt_core import Result, iterate
from scopt_core.engine.running import collect

from .jobs import Job
from .tuning_target import TuningTarget
from .tuning_task import TuningTask

MOST_BYTES = 256 * 2**20
MOST_KEPT = 128
_FIRST_DRAFT, _LATER_DRAFTS = 0.025, 0.09  # seconds
_GRACE = 0.1  # a solve gets this long to show something, or a steady drag would show nothing


class Tuner(TuningTask):
    def __init__(self, job: Job) -> None:
        super().__init__(job)
        self.shown: Result | None = None
        self.seen: dict[float, Result] = {}  # the most recently used last
        self.pinned: set[float] = set()  # a sweep's, which are the last to be forgotten
        self._wanted: float | None = None
        self._spared_until = 0.0

    def _forget(self) -> None:
        self.shown, self.seen, self._wanted = None, {}, None

    def follow(self, rho: float) -> bool:
        """Work towards this ρ; true if that is news."""
        if rho == self._wanted or self.target is None:
            return False
        if rho in self.seen:
            self._job.cancel()
            self._show(self.seen[rho])
        elif self.busy and time.monotonic() < self._spared_until:
            return False
        else:
            known = [*self.seen.values(), *filter(None, [self.shown])]
            nearest = min(known, key=lambda tuned: _distance(tuned.rho, rho), default=None)
            self._spared_until = time.monotonic() + _GRACE
            self._job.stream(partial(_solve, self.target, rho, nearest), self._show, self._failed)
        self._wanted, self.error = rho, ""
        return True

    def leave(self) -> None:
        """Unlike after `stop`, the same ρ will be taken up again."""
        self.stop()
        self._wanted = None

    def remember(self, tuned: Result) -> None:
        self.seen.pop(tuned.rho, None)
        self.seen[tuned.rho] = tuned
        room = MOST_BYTES // tuned.x.nbytes
        while len(self.seen) > min(max(room, 1), MOST_KEPT):
            older = list(self.seen)[:-1]
            del self.seen[next((rho for rho in older if rho not in self.pinned), older[0])]

    def _show(self, tuned: Result) -> None:
        self.shown, self._spared_until = tuned, 0.0
        if tuned.status != "running":
            self.remember(tuned)


def _distance(one: float, other: float) -> float:
    return abs(math.log(one / other)) if one > 0 and other > 0 else math.inf


def _solve(
    target: TuningTarget, rho: float, nearest: Result | None, cancel: Event
) -> Iterator[Result]:
    """Drafts, and then the solution."""
    problem, due = target.problem.with_rho(rho), time.monotonic() + _FIRST_DRAFT
    for record in iterate(problem, target.settings, start=nearest, cancel=cancel):
        if cancel.is_set():
            return
        if record.status != "running" or (record.iteration and time.monotonic() >= due):
            yield collect(problem, [record])
            due = time.monotonic() + _LATER_DRAFTS
