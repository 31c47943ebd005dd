"""Running a solver: `iterate` yields its records, and `solve` drains them."""

import math
from array import array
from collections.abc import Callable, Iterable, Iterator
from dataclasses import fields, replace
from functools import partial
from threading import Event
from typing import Any

import numpy as np

from ..devices.jit import clock
from ..errors import Cancelled
from .channels import side_by_side
from .context import Context
from .methods import method_for, resolve
from .objective import Answer
from .problem import Problem
from .records import Counts, History, Record, Result
from .settings import Settings
from .start import Start
from .stopping import Progress

_MESSAGES = {
    "stopped": "The run was stopped; this is its best point so far.",
    "max-iterations": "The iteration cap came first: raise it, or try another solver.",
    "stalled": "Progress ended short of the tolerance: loosen it, or try another solver.",
    "left-domain": "The step left the domain of F: choose a smaller step or another rule.",
}


def iterate(
    problem: Problem,
    settings: Settings | None = None,
    *,
    start: np.ndarray | Record | Result | None = None,
    cancel: Event | None = None,
    **options: Any,
) -> Iterator[Record]:
    """Solve, yielding one record an iteration. No work is done between requests for a record.

    `options` are fields of `Settings`. `start` is a warm start: a point, or a record or result
    on the same data. Setting `cancel` from any thread ends the run with the status "stopped".
    """
    settings = resolve(problem, replace(settings or Settings(), **options))
    first, context = (
        _as_start(problem, start),
        partial(Context, settings, settings.tol or 0, cancel),
    )
    if len(problem.channels) == 1:
        return _records(problem, first, context())
    return side_by_side(
        [
            _records(channel, first and first._replace(x=first.x[..., at].copy()), context())
            for at, channel in enumerate(problem.channels)
        ]
    )


def solve(
    problem: Problem,
    settings: Settings | None = None,
    *,
    start: np.ndarray | Record | Result | None = None,
    cancel: Event | None = None,
    callback: Callable[[Record], object] | None = None,
    **options: Any,
) -> Result:
    """Run `iterate` to its end, passing each record to `callback`."""

    def watched() -> Iterator[Record]:
        for record in iterate(problem, settings, start=start, cancel=cancel, **options):
            if callback is not None:
                callback(record)
            yield record

    return collect(problem, watched())


def collect(problem: Problem, records: Iterable[Record]) -> Result:
    """The result of a run's records. Only the last needs its arrays."""
    columns = {field.name: array("d") for field in fields(History)}
    for last in records:
        for name, column in columns.items():
            column.append(getattr(last, name))
    x = np.array(last.x)
    solution = problem.solution(x)
    return Result(
        status=last.status,
        message=last.message,
        rho=problem.rho,
        objective=last.objective,
        gap=last.gap,
        iterations=last.iteration,
        seconds=last.seconds,
        nonzeros=int(np.count_nonzero(solution)),
        counts=last.counts,
        monitor_counts=last.monitor_counts,
        solution=solution,
        x=x,
        names=problem.names,
        history=History(**{name: np.array(column) for name, column in columns.items()}),
        theory=last.theory,
        _scale=last.scale,
    )


def _as_start(problem: Problem, start: np.ndarray | Record | Result | None) -> Start | None:
    if isinstance(start, Record):
        return Start(problem._variable(start.x), start.scale, strict=False)
    if isinstance(start, Result):
        scale = start._scale if start.rho == problem.rho else None
        return Start(problem._variable(start.x), scale, strict=False)
    return None if start is None else Start(problem._variable(start).copy())


def _records(problem: Problem, start: Start | None, context: Context) -> Iterator[Record]:
    """Adds the clock, the counts, the cap and cancellation to what a method yields."""
    settings = context.settings
    method: Iterator[Progress] | None = None
    best: Progress | None = None
    record: Record | None = None
    iteration, seconds = 0, 0.0
    while True:
        began = clock()
        try:
            context.check()
            method = method or method_for(problem.kind, settings.solver)(problem, start, context)
            progress = next(method)
            record = progress.record
            if best is None or record.objective <= best.record.objective or _won(progress):
                best = progress
            if record.status == "running" and iteration == settings.max_iter:
                record = replace(record, status="max-iterations")
        except Cancelled:
            best = best or _unstarted(problem, start, context)
            record = replace(record or best.record, status="stopped", trials=(), _line=None)
        if record.status != "running":
            record = _final(record, best, context)
        seconds += clock() - began
        yield replace(
            record,
            iteration=iteration,
            seconds=seconds,
            counts=Counts(**context.own),
            monitor_counts=Counts(**context.monitoring),
        )
        if record.status != "running":
            return
        iteration += 1


def _won(progress: Progress) -> bool:
    return bool(progress.caveat) or progress.record.status == "converged"


def _unstarted(problem: Problem, start: Start | None, context: Context) -> Progress:
    x = problem.default_start() if start is None else start.x
    if not math.isfinite(value := problem.value(x)):
        return _unstarted(problem, None, context)
    answer = Answer(x, value)
    return Progress(Record(objective=value, decrement=0.0, step_size=0.0), lambda: answer)


def _final(record: Record, best: Progress, context: Context) -> Record:
    context.cancel = None  # the answer is owed even to a cancelled run
    with context.aside():
        answer = best.answer()
    x = answer.x if isinstance(answer.x, np.ndarray) else context.device.to_host(answer.x)
    if record.status == "failed":
        message = record.message
    elif best.caveat:
        message = best.caveat
    elif record.status != "converged":
        message = _MESSAGES[record.status]
    elif answer.gap is None:
        message = f"F has levelled off: its estimated error is below {context.tol:.2g}."
    else:
        message = f"The duality gap proves that F is within {answer.gap:.2g} of its minimum."
    return replace(
        record, objective=answer.objective, gap=answer.gap, message=message, _fetch=lambda: x
    )
