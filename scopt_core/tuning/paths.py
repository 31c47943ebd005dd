"""Warm-started chains of solves, here or on any `concurrent.futures` executor."""

from collections.abc import Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait
from threading import Event
from typing import NamedTuple

import numpy as np

from ..engine.problem import Problem
from ..engine.records import Result
from ..engine.running import solve
from ..engine.settings import Settings
from .sending import Sender

_POLL = 0.05  # seconds between looks at the cancel event


class Path(NamedTuple):
    """Each value of ρ starts from the result at the one before."""

    problem: Problem
    rhos: Sequence[float]
    start: np.ndarray | Result | None = None


class Solved(NamedTuple):
    path: int
    place: int  # on that path
    result: Result


def solve_paths(
    paths: Sequence[Path],
    settings: Settings | None,
    executor: Executor | None,
    cancel: Event | None,
) -> Iterator[Solved]:
    """Results as they come. After `cancel` there are no more, not even unfinished ones."""
    cancel = cancel or Event()
    if executor is not None:
        yield from _in_parallel(paths, settings, executor, cancel)
        return
    for index, (problem, rhos, start) in enumerate(paths):
        for place, rho in enumerate(rhos):
            start = _solve_at(problem, rho, settings, start, cancel)
            if start.status == "stopped":
                return
            yield Solved(index, place, start)


def _solve_at(
    problem: Problem,
    rho: float,
    settings: Settings | None,
    start: np.ndarray | Result | None,
    cancel: Event | None,
) -> Result:
    return solve(problem.with_rho(rho), settings, start=start, cancel=cancel)


def _in_parallel(
    paths: Sequence[Path], settings: Settings | None, executor: Executor, cancel: Event
) -> Iterator[Solved]:
    """One task for each ρ, so that results arrive one by one and little outlives a cancellation."""
    # An event reaches threads only; a task in another process runs to its end.
    abandon = Event() if isinstance(executor, ThreadPoolExecutor) else None
    pending: dict[Future[Result], tuple[int, int]] = {}
    sent = Sender(executor)

    def submit(index: int, place: int, start: np.ndarray | Result | None) -> None:
        problem, rhos, _ = paths[index]
        if place < len(rhos) and not cancel.is_set():
            task = executor.submit(_solve_at, sent(problem), rhos[place], settings, start, abandon)
            pending[task] = index, place

    try:
        for index, path in enumerate(paths):
            submit(index, 0, path.start)
        while pending and not cancel.is_set():
            for task in wait(pending, _POLL, FIRST_COMPLETED).done:
                index, place = pending.pop(task)
                result = task.result()
                submit(index, place + 1, result)
                yield Solved(index, place, result)
    finally:
        if abandon is not None:
            abandon.set()
        for task in pending:
            task.cancel()
