"""Keeps a solution in step with ρ while the slider moves."""

import math
import time
from collections.abc import Iterator
from functools import partial
from threading import Event
from typing import NamedTuple

from scopt_core import Record, Result, iterate
from scopt_core.engine.running import collect

from .jobs import Job
from .scope import Scope
from .tool import Tool

MOST_BYTES = 256 * 2**20
MOST_KEPT = 128
_FIRST_DRAFT, _LATER_DRAFTS = 0.025, 0.09  # seconds
_GRACE = 0.1  # a solve gets this long to show something, or a steady drag would show nothing


class Tuned(NamedTuple):
    rho: float
    results: tuple[Result, ...]  # one for each channel

    @property
    def status(self) -> str:
        statuses = [result.status for result in self.results]
        others = (status for status in statuses if status != "converged")
        return "running" if "running" in statuses else next(others, "converged")


class Tuner(Tool):
    def __init__(self, job: Job) -> None:
        super().__init__(job)
        self.shown: Tuned | None = None
        self.seen: dict[float, Tuned] = {}  # the most recently used last
        self._wanted: float | None = None
        self._spared_until = 0.0

    def _forget(self) -> None:
        self.shown, self.seen, self._wanted = None, {}, None

    def follow(self, rho: float) -> bool:
        """Work towards this ρ; true if that is news."""
        if rho == self._wanted or self.scope is None:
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
            self._job.stream(partial(_solve, self.scope, rho, nearest), self._show, self._failed)
        self._wanted, self.error = rho, ""
        return True

    def leave(self) -> None:
        """Unlike after `stop`, the same ρ will be taken up again."""
        self.stop()
        self._wanted = None

    def remember(self, tuned: Tuned) -> None:
        self.seen.pop(tuned.rho, None)
        self.seen[tuned.rho] = tuned
        room = MOST_BYTES // sum(result.x.nbytes for result in tuned.results)
        while len(self.seen) > min(max(room, 1), MOST_KEPT):
            del self.seen[next(iter(self.seen))]

    def _show(self, tuned: Tuned) -> None:
        self.shown, self._spared_until = tuned, 0.0
        if tuned.status != "running":
            self.remember(tuned)


def _distance(one: float, other: float) -> float:
    return abs(math.log(one / other)) if one > 0 and other > 0 else math.inf


def _solve(scope: Scope, rho: float, nearest: Tuned | None, cancel: Event) -> Iterator[Tuned]:
    """Drafts, and then the solution. The channels advance together."""
    problems = [problem.with_rho(rho) for problem in scope.problems]
    starts = nearest.results if nearest else [None] * len(problems)
    runs = [
        iterate(problem, scope.settings, start=start, cancel=cancel)
        for problem, start in zip(problems, starts, strict=True)
    ]
    due = time.monotonic() + _FIRST_DRAFT
    records: list[Record] = [next(run) for run in runs]
    going = True
    while going and not cancel.is_set():
        records = [next(run, last) for run, last in zip(runs, records, strict=True)]
        going = any(record.status == "running" for record in records)
        if not going or time.monotonic() >= due:
            yield Tuned(rho, tuple(map(collect, problems, ([record] for record in records))))
            due = time.monotonic() + _LATER_DRAFTS
