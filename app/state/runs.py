"""One run: what was asked for, and how far it has got."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from threading import Event

import numpy as np

from scopt_core import InputError, Record, Result, Settings, iterate
from scopt_core.engine.inspection import take_step
from scopt_core.engine.own_rules import Named
from scopt_core.engine.problem import Problem
from scopt_core.engine.records import History as ResultHistory
from scopt_core.engine.records import total_counts
from scopt_core.engine.running import collect
from scopt_core.errors import Cancelled
from scopt_core.loading.request import LoadedProblem

from .history import History
from .jobs import explain

MOST_RUNS = 12  # one for each colour


@dataclass(frozen=True)
class Branch:
    """Where a run leaves another: at this record, and with this α if it was set by hand."""

    parent: int
    record: Record
    step_size: float | None = None


class Run:
    """Only the runner's thread advances it."""

    def __init__(
        self,
        number: int,
        colour: int,
        loaded: LoadedProblem,
        problem: Problem,
        settings: Settings,
        budget: int,
        branch: Branch | None = None,
    ) -> None:
        self.number, self.colour = number, colour  # the colour is a place in the palette
        self.loaded, self.problem, self.settings, self.branch = loaded, problem, settings, branch
        self.history = History(budget, 2 * 8 * math.prod(problem.shape))  # x and s
        self.cancel = Event()
        self.status, self.message = "running", ""
        self._records: Iterator[Record] | None = self.records(self.cancel)

    @property
    def title(self) -> str:
        return f"Run {self.number}"

    @property
    def active(self) -> bool:
        return self.status == "running"

    @property
    def last(self) -> Record | None:
        return self.history.last

    @property
    def has_result(self) -> bool:
        """A fault in a step rule leaves the best point so far; any other failure leaves none."""
        if self.active or self.last is None:
            return False
        return self.status != "failed" or self.last.status == "failed"

    @property
    def first_iteration(self) -> int:
        return self.branch.record.iteration if self.branch else 0

    def same_objective(self, other: "Run") -> bool:
        """Whether the two have one F, and so one F*."""
        mine, theirs = self.loaded, other.loaded
        same = mine.dataset is theirs.dataset and mine.options == theirs.options
        return same and (self.problem.rho, self.problem.shape) == (
            other.problem.rho,
            other.problem.shape,
        )

    def advance(self) -> None:
        """Do one iteration. Whatever goes wrong fails this run alone."""
        try:
            record = next(self._records or iter(()))
            self.history.add(record)
            self.message, self.status = record.message, record.status
        except Exception as error:
            self.message, self.status = explain(error), "failed"
        if not self.active:
            self._records = None

    def records(self, cancel: Event) -> Iterator[Record]:
        """The run from its start. It is the same every time, so any iteration can be recovered."""
        return _records(self.problem, self.settings, self.loaded.start, self.branch, cancel)

    def check_repeatable(self) -> None:
        if isinstance(step := self.settings.step, Named) and step.rule is None:
            raise InputError(
                f"Run {self.number} comes without the code of its rule {step.name}: "
                "load that rule and run it again to look at its iterations."
            )

    def restore(self, rows: np.ndarray, last: Record) -> None:
        """Become a run that ended earlier."""
        self.history.restore(rows, last)
        self.status, self.message, self._records = last.status, last.message, None

    def warm_start(self) -> Record | np.ndarray | None:
        """Where the solver itself took over: at the start from a file, or in a branch."""
        if (branch := self.branch) is None or branch.step_size is None:
            return branch.record if branch else self.loaded.start
        return take_step(self.problem, branch.record, branch.step_size)

    def result(self) -> Result | None:
        """None until the run ends. The history of a very long run is thinned."""
        if not self.has_result or self.last is None:
            return None
        columns = self.history.columns()
        history = {name: columns[name] for name in ResultHistory.__dataclass_fields__}
        return replace(collect(self.problem, [self.last]), history=ResultHistory(**history))


def _records(
    problem: Problem,
    settings: Settings,
    first: np.ndarray | None,
    branch: Branch | None,
    cancel: Event,
) -> Iterator[Record]:
    if branch is None:
        yield from iterate(problem, settings, start=first, cancel=cancel)
        return
    start = origin = branch.record
    if branch.step_size is not None:
        start = take_step(problem, origin, branch.step_size)
        yield replace(origin, step_size=branch.step_size, trials=(), status="running", message="")
    for record in iterate(problem, settings, start=start, cancel=cancel):
        yield replace(
            record,
            iteration=start.iteration + record.iteration,
            seconds=origin.seconds + record.seconds,
            counts=total_counts([origin.counts, record.counts]),
        )


class Replayer:
    """Recovers iterations that no checkpoint holds, going on from the last one where it can."""

    def __init__(self) -> None:
        self._run: Run | None = None
        self._records: Iterator[Record] = iter(())
        self._at = -1

    def recover(self, run: Run, iteration: int, cancel: Event) -> Record:
        run.check_repeatable()
        if run is not self._run or iteration <= self._at:
            self._run, self._records, self._at = run, run.records(Event()), -1
        for record in self._records:
            self._at = record.iteration
            if record.iteration >= iteration:
                return record
            if cancel.is_set():
                raise Cancelled
        self._run = None
        raise RuntimeError("The replay ended before the run did.")
