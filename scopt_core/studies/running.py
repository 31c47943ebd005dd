"""Making a study's runs, here or on any `concurrent.futures` executor."""

import math
import os
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait
from dataclasses import dataclass, replace
from importlib.metadata import version
from itertools import groupby
from threading import Event
from typing import Any, NamedTuple

from ..devices import Device
from ..engine.own_rules import Named
from ..engine.records import Record, Result
from ..engine.running import solve
from ..engine.settings import Settings
from ..errors import InputError
from ..export.problem_file import options_of
from ..export.run import description
from ..kinds.catalogue import kind_of, quality_of
from .journal import Journal, digest
from .plan import Case, Entry
from .race import Cost, spent

_POLL = 0.05  # seconds between looks at the cancel event
_TIGHTER = 10  # the reference run's tolerance is this much smaller than the study's
_REFERENCE_CAP = 20_000
_FAULTS = ("failed", "left-domain")


@dataclass(frozen=True, eq=False)
class Run:
    """A finished run of a study. It keeps numbers only: `entry.solve()` makes it again."""

    entry: Entry
    facts: dict[str, Any]  # those of `scopt solve --json`, with `error` and `cost`
    resumed: bool = False  # read from the file, and not run now

    @property
    def cost(self) -> Cost | None:
        """To come within the tolerance of F*. None if it never did, or its rule went wrong."""
        return self.facts["cost"]

    @property
    def outcome(self) -> str:
        """Either "solved", or why not: its status, or "inaccurate" if it stopped too soon."""
        status = self.facts["status"]
        return "solved" if self.cost else "inaccurate" if status == "converged" else status

    def as_dict(self) -> dict[str, Any]:
        entry, case = self.entry, self.entry.case
        place = {"case": case.name, "problem": case.problem.kind, "data": case.data}
        place |= {"method": entry.method, "outcome": self.outcome}
        return place | {"seed": case.seed, "constants": dict(entry.constants)} | self.facts


class _Task(NamedTuple):
    key: str
    work: Callable[..., Any]  # it returns None if it was cancelled
    arguments: tuple[Any, ...]
    entries: Sequence[Entry]  # the one that it runs, or all that wait for this F*


def stream(
    entries: Sequence[Entry],
    *,
    executor: Executor | None = None,
    resume: str | os.PathLike[str] | None = None,
    time_limit: float | None = None,
    cancel: Event | None = None,
) -> Iterator[Run]:
    """Runs as they end. After `cancel` there are no more, not even unfinished ones.

    Each case first gets its F* from a tighter run of `auto`. So a run's cost is final as soon as
    it ends, and methods that all stop short do not pass for having found the minimum.
    """
    if time_limit is not None and not time_limit > 0:
        raise InputError(f"The time limit is {time_limit:g}: give a number of seconds above 0.")
    journal, cancel = Journal(resume), cancel or Event()
    todo: deque[_Task] = deque()
    for case, group in groupby(entries, lambda entry: entry.case):
        own = list(group)
        tol, device = float(own[0].settings.tol or 0), own[0].settings.device
        tight = Settings(tol=tol / _TIGHTER, device=device, max_iter=_REFERENCE_CAP)
        todo.append(_Task(_case_key(case, tol) if resume else "", _optimum, (case, tight), own))

    def runs() -> Iterator[Run]:
        for task, value, resumed in _results(todo, journal, executor, cancel):
            if task.work is _measure:
                yield Run(task.entries[0], value, resumed)
                continue
            for entry, key in reversed([(e, keys[e.place]) for e in task.entries]):
                arguments = entry, value["objective"], time_limit
                todo.appendleft(_Task(task.key + key, _measure, arguments, [entry]))

    keys = {entry.place: _method_key(entry, time_limit) if resume else "" for entry in entries}
    return runs()


def _results(
    todo: deque[_Task], journal: Journal, executor: Executor | None, cancel: Event
) -> Iterator[tuple[_Task, Any, bool]]:
    """The caller may add tasks as results come."""
    # An event reaches threads only; a task in another process runs to its end.
    abandon = Event() if isinstance(executor, ThreadPoolExecutor) else None
    pending: dict[Future[Any], _Task] = {}
    try:
        while (todo or pending) and not cancel.is_set():
            if not todo:
                ready = wait(pending, _POLL, FIRST_COMPLETED).done
                done = [(pending.pop(future), future.result()) for future in ready]
            elif (task := todo.popleft()).key in journal.known:
                yield task, journal.known[task.key], True
                continue
            elif executor is None:
                done = [(task, task.work(*task.arguments, cancel))]
            else:
                pending[executor.submit(task.work, *task.arguments, abandon)] = task
                continue
            for task, value in done:
                if value is not None:
                    journal.add(task.key, value)
                    yield task, value, False
    finally:
        if abandon is not None:
            abandon.set()
        for future in pending:
            future.cancel()


def _optimum(case: Case, settings: Settings, cancel: Event | None) -> dict[str, float] | None:
    try:
        result = solve(case.problem, settings, start=case.start, cancel=cancel)
    except InputError as error:
        raise InputError(f"{case.name}: {error}") from None
    return None if result.status == "stopped" else {"objective": result.objective}


class _Deadline(Event):
    """Set by the caller's event, or once the run's own clock has passed the limit."""

    def __init__(self, cancel: Event | None) -> None:
        super().__init__()
        self.cancel = cancel or Event()

    def is_set(self) -> bool:
        return super().is_set() or self.cancel.is_set()


def _measure(
    entry: Entry, optimum: float, time_limit: float | None, cancel: Event | None
) -> dict[str, Any] | None:
    target, stop = optimum + float(entry.settings.tol or 0), _Deadline(cancel)
    costs: list[Cost] = []

    def watch(record: Record) -> None:
        if not costs and record.objective <= target:
            costs.append(spent(record))
        if record.seconds > (time_limit or math.inf):
            stop.set()

    result: Result = entry.solve(stop, watch)
    if result.status == "stopped":
        if stop.cancel.is_set():
            return None
        message = f"The time limit of {time_limit:g} s came first: raise it."
        result = replace(result, status="time-limit", message=message)
    quality = quality_of(entry.case.problem, entry.case.truth, result.solution)
    problem = entry.case.problem
    return description(result, entry.settings) | {
        **options_of(kind_of(problem), problem.channels[0]),
        **({"quality": quality} if quality else {}),
        "error": result.objective - optimum,
        "cost": costs[0] if costs and result.status not in _FAULTS else None,
    }


def _case_key(case: Case, tol: float) -> str:
    problem = case.problem
    data = {name: value for name, value in vars(problem).items() if not name.startswith("_")}
    start = problem.default_start() if case.start is None else case.start
    return digest(version("scopt-lab"), type(problem), data, start, case.truth, tol)


def _method_key(entry: Entry, time_limit: float | None) -> str:
    step, device = entry.settings.step, entry.settings.device
    plain = {
        "step": (step.name, step.rule) if isinstance(step, Named) else step,
        "device": device.name if isinstance(device, Device) else device,
    }
    return digest(vars(entry.settings) | plain, time_limit)
