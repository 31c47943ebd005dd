"""Runs each contender in a process of its own, and keeps time and peak memory."""

import contextlib
import multiprocessing
import statistics
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from multiprocessing.connection import Connection
from typing import Any

import numpy as np
import psutil

# A contender is called with the data and one setting, and returns its seconds and its solution.
Contender = Callable[..., tuple[float, np.ndarray]]

_REPEATS = 5
_REPEAT_BUDGET = 5.0  # seconds; a slow peer is repeated less often
_START_UP = 5.0  # allowed beyond the time limit, for imports


@dataclass
class Row:
    case: str
    solver: str
    seconds: float | None = None  # the median
    error: float | None = None  # F − F*, recomputed from the solution
    peak_mb: float | None = None  # of the whole process, with the interpreter and the data
    note: str = ""
    reached: bool = True  # whether the error is within the target


def isolated(function: Callable[..., Any], *arguments: Any, limit: float) -> tuple[Any, float]:
    """The function's value, or the exception that ended it, and the peak memory in MB."""
    context = multiprocessing.get_context("spawn")
    receiver, sender = context.Pipe(duplex=False)
    child = context.Process(target=_child, args=(sender, function, arguments))
    child.start()
    sender.close()
    watched, peak, deadline = psutil.Process(child.pid), 0, time.monotonic() + limit
    outcome: Any = TimeoutError()
    with contextlib.suppress(EOFError, psutil.NoSuchProcess):
        while not receiver.poll(0.03) and time.monotonic() < deadline:
            # An R peer runs below the Python process that starts it, and only it counts.
            peak = max(peak, sum(p.memory_info().rss for p in watched.children() or [watched]))
        if receiver.poll():
            outcome = receiver.recv()
    with contextlib.suppress(psutil.NoSuchProcess):
        for process in (*watched.children(recursive=True), watched):
            process.kill()
    child.join()
    return outcome, peak / 1e6


def _child(sender: Connection, function: Callable[..., Any], arguments: tuple) -> None:
    try:
        sender.send(function(*arguments))
    except Exception as error:
        sender.send(RuntimeError(type(error).__name__))


def _repeated(contender: Contender, data: Any, setting: Any) -> tuple[float, np.ndarray]:
    """The median time. The first of several runs is a warm-up and is dropped."""
    seconds, solution = contender(data, setting)
    if seconds > _REPEAT_BUDGET:
        return seconds, solution
    times: list[float] = []
    while len(times) < _REPEATS and (sum(times) < _REPEAT_BUDGET or len(times) < 3):
        times.append(contender(data, setting)[0])
    return statistics.median(times), solution


@dataclass(frozen=True)
class Case:
    name: str
    data: Any
    error: Callable[[np.ndarray], float]
    target: float
    limit: float  # seconds for one run

    def measure(self, solver: str, contender: Contender, settings: Iterable[Any] = (None,)) -> Row:
        """At the first of `settings`, from loose to tight, that reaches the target."""
        row = Row(self.name, solver, reached=False)
        for setting in settings:
            outcome, peak = isolated(
                _repeated, contender, self.data, setting, limit=self.limit + _START_UP
            )
            if isinstance(outcome, Exception):
                ended = f"over {self.limit:.0f} s" if isinstance(outcome, TimeoutError) else outcome
                row.note = f"{ended}" if setting is None else f"{ended} at {setting}"
                break
            error = self.error(outcome[1])
            note = "" if setting is None else f"at {setting}"
            row = Row(self.name, solver, outcome[0], error, peak, note, error <= self.target)
            if row.reached:
                break
        return row


def timed(function: Callable[[], np.ndarray]) -> tuple[float, np.ndarray]:
    began = time.perf_counter()
    solution = function()
    return time.perf_counter() - began, solution


def median_seconds(work: Callable[[], Any], repeats: int) -> float:
    return statistics.median(timed(work)[0] for _ in range(repeats))
