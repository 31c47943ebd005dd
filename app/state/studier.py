"""A study in the background, which fills in as its runs end."""

from collections.abc import Iterator
from functools import partial
from threading import Event
from typing import Any, NamedTuple

from scopt_core.studies import running
from scopt_core.studies.tally import Tally

from .jobs import Job
from .loader import Settled
from .study_plan import Plan


class Progress(NamedTuple):
    plan: Plan
    tally: Tally
    origins: dict[Any, Settled]  # by seed: the data of a study of the loaded problem


class Studier:
    """It holds its own cases, so it outlasts a change of data."""

    def __init__(self, job: Job) -> None:
        self._job = job
        self.progress: Progress | None = None
        self.error = ""
        self.waiting = False  # for the data that it is to run on

    @property
    def busy(self) -> bool:
        return self._job.busy or self.waiting

    @property
    def tally(self) -> Tally | None:
        return self.progress.tally if self.progress else None

    def start(self, plan: Plan, data: Settled) -> None:
        """A stopped study goes on, if its plan is the same. A refused one changes nothing."""
        before, self.error = self.progress, ""
        resumed = before if before and before.plan == plan and not before.tally.complete else None
        ended = {run.entry.place for run in resumed.tally.runs} if resumed else set()

        def work(cancel: Event) -> Iterator[running.Run]:
            if (progress := resumed) is None:
                entries, origins = plan.entries(data, cancel)
                progress = Progress(plan, Tally(entries), origins)
                self._job.tell(cancel, partial(setattr, self, "progress", progress))
            waiting = [entry for entry in progress.tally.entries if entry.place not in ended]
            return running.stream(waiting, cancel=cancel)

        self._job.stream(work, self._add, partial(setattr, self, "error"))

    def _add(self, run: running.Run) -> None:
        if self.progress is not None:
            self.progress.tally.add(run)

    def stop(self) -> None:
        self._job.cancel()
        self.waiting = False

    def clear(self) -> None:
        self.stop()
        self.progress, self.error = None, ""
