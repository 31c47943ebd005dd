"""One user's choices, data and runs, and the commands that act on them."""

import itertools
from collections.abc import Mapping, Sequence
from typing import Any

from scopt_core import InputError, Settings
from scopt_core.engine.methods import resolve
from scopt_core.engine.problem import Problem
from scopt_core.kinds.parts import FILE
from scopt_core.loading.request import LoadedProblem
from scopt_core.options import Attachment

from .adviser import Adviser
from .choices import Choices
from .current import Current
from .figures import Figures
from .jobs import Job, explain
from .loader import Loader
from .runner import Runner
from .runs import MOST_RUNS, Branch, Run
from .standings import Standing, standings
from .sweeper import Sweeper
from .timeline import Timeline
from .tuner import Tuner
from .tuning_target import TuningTarget, region_of
from .workspace import Workspace

Entrant = Mapping[str, Any]  # how one run differs from the choices: `rho`, or fields of `Settings`

_NEW_RUNS_BYTES = 192 * 2**20  # of checkpoints, shared by the runs that start together
_OLD_RUN_BYTES = 16 * 2**20


class Session:
    """Every method is for the page's thread. Views redraw when `revision` changes."""

    def __init__(self) -> None:
        self.choices = Choices(self._chosen)
        self.runs: list[Run] = []
        self.error = ""  # why the last command did nothing
        self.runner = Runner()
        self._jobs: list[Job] = []
        self.loader = Loader(self.choices, self.job("loader"), self._arrived, self._reopened)
        self.timeline = Timeline(self.job("replay"), self.report)
        self.tuner = Tuner(self.job("tuner"))
        self.sweeper = Sweeper(self.job("sweeper"), self.tuner)
        self.adviser = Adviser(self.job("adviser"), self.choices)
        self.current = Current(self.timeline, self.tuner, self.job("whole"))
        self.figures = Figures(lambda: self.loaded)
        self._numbers = itertools.count(1)
        self._changes = 0
        self._deferred: tuple[Sequence[Entrant], bool] | None = None
        self._started: object = None
        self._standings: tuple[object, list[Standing]] = None, []

    @property
    def loaded(self) -> LoadedProblem | None:
        return self.loader.loaded

    @property
    def revision(self) -> tuple[int, int]:
        return self._changes, self.runner.progress

    @property
    def rho(self) -> float | None:
        default = self.loaded.problem.rho if self.loaded else None
        return default if self.choices.rho is None else self.choices.rho

    def standings(self) -> list[Standing]:
        if self._standings[0] != (revision := self.revision):
            self._standings = revision, standings(self.runs, self.choices.axis)
        return self._standings[1]

    def job(self, name: str) -> Job:
        """A new slot for background work, which this session delivers and ends."""
        self._jobs.append(Job(name))
        return self._jobs[-1]

    def touch(self) -> None:
        self._changes += 1

    def report(self, message: str) -> None:
        self.error = message
        self.touch()

    def poll(self) -> None:
        delivered = [job.deliver() for job in self._jobs]
        if self.timeline.tick(self.choices.pace) or any(delivered):
            self.touch()
        self._tune()

    def _tune(self) -> None:
        """Point the tuning tasks at the present data."""
        loaded, choices, target = self.loaded, self.choices, None
        if loaded is not None and loaded.problem.kind == choices.problem:
            region = region_of(loaded.problem, choices.region)
            target = TuningTarget(loaded, region, choices.device, choices.tol, choices.max_iter)
        if target != self.tuner.target:
            for task in (self.tuner, self.sweeper, self.adviser):
                task.focus(target)
            self.touch()
        if self.current.follow(choices.mode, None if self.loader.busy else self.rho):
            self.touch()

    def workspace(self) -> Workspace:
        """With the choices and files behind the data in use, should later ones have failed."""
        if self.loaded is None or (request := self.loaded.request) is None:
            raise InputError("There are no data to save yet: choose a sample, or drop a file.")
        used = vars(request.values)
        read = ["problem", "data", *(option.name for option in request.options)]
        values = {
            name: used[name] if name in read else value
            for name, value in self.choices.values().items()
        }
        values |= {"mode": "solve", "lesson": ""}
        roles = [option.role for option in request.options if option.type is Attachment]
        roles += ["data"] * (used["data"] == FILE)
        files = {role: file for role in roles if (file := used[f"{role}_file"]) is not None}
        selected = self.timeline.run.number if self.timeline.run else None
        return Workspace(values, files, self.loaded, list(self.runs), selected)

    def _reopened(self, saved: Workspace) -> None:
        self.reset()
        self.runs = list(saved.runs)
        self._numbers = itertools.count(max((run.number for run in self.runs), default=0) + 1)
        selected = [run for run in self.runs if run.number == saved.selected]
        self.timeline.select(next(iter(selected or self.runs), None))

    def start(self, entrants: Sequence[Entrant] = ({},), paused: bool = False) -> None:
        """Start one run for each entrant, or resume if just these are paused."""
        self.report("")
        if self.loader.busy:
            self._deferred = entrants, paused
            return
        loaded = self.loaded
        if loaded is None or loaded.problem.kind != self.choices.problem:
            self.report(self.loader.error)
            return
        try:
            if not 0 < len(entrants) <= MOST_RUNS:
                raise InputError(f"That is {len(entrants)} runs at once: tick 1 to {MOST_RUNS}.")
            plans = [self._plan(loaded, entrant) for entrant in entrants]
        except (InputError, MemoryError) as error:
            self.report(explain(error))
            return
        request = loaded, [(problem.rho, settings) for problem, settings in plans]
        if self.runner.active and self.runner.paused and request == self._started:
            self.runner.pause(False)
            return
        self._started = request
        self.runner.stop()
        self._launch(loaded, plans, paused)

    def _plan(self, loaded: LoadedProblem, entrant: Entrant) -> tuple[Problem, Settings]:
        problem = loaded.problem.with_rho(entrant.get("rho", self.rho))
        return problem, resolve(problem, self.choices.settings(**entrant))

    def branch(self, run: Run, settings: Settings, branch: Branch) -> None:
        """Continue from one of a run's iterations as a new run, beside any that is paused."""
        self.report("")
        self._launch(run.loaded, [(run.problem, settings)], False, branch)

    def _launch(
        self,
        loaded: LoadedProblem,
        plans: list[tuple[Problem, Settings]],
        paused: bool,
        branch: Branch | None = None,
    ) -> None:
        self.remove(self.runs[: max(len(self.runs) + len(plans) - MOST_RUNS, 0)])
        for run in self.runs:
            run.history.limit(_OLD_RUN_BYTES)
        colours = sorted(set(range(MOST_RUNS)) - {run.colour for run in self.runs})
        budget = _NEW_RUNS_BYTES // len(plans)
        runs = [
            Run(next(self._numbers), colour, loaded, *plan, budget, branch)
            for colour, plan in zip(colours, plans, strict=False)
        ]
        self.runs += runs
        self.timeline.select(runs[0])
        self.runner.add(runs, paused)

    def pause(self) -> None:
        """Pause, or resume."""
        if self.runner.active:
            self.runner.pause(not self.runner.paused)
        self.touch()

    def step(self, entrants: Sequence[Entrant] = ({},)) -> None:
        """One iteration on: along the timeline, of the paused runs, or of new ones."""
        if self.timeline.cursor is not None:
            self.timeline.seek(self.timeline.cursor + 1)
        elif self.runner.active:
            self.runner.step()
        else:
            self.start(entrants, paused=True)
        self.touch()

    def back(self) -> None:
        if (record := self.timeline.record) is not None:
            cursor = self.timeline.cursor
            self.timeline.seek((record.iteration if cursor is None else cursor) - 1)
        self.touch()

    def stop(self) -> None:
        self._deferred = None
        self.runner.stop()
        self.timeline.playing = False
        self.touch()

    def remove(self, runs: list[Run]) -> None:
        self.runner.discard(runs)
        self.runs = [run for run in self.runs if run not in runs]
        if self.timeline.run not in self.runs:
            self.timeline.select(self.runs[-1] if self.runs else None)
        self.touch()

    def reset(self) -> None:
        self._deferred = self._started = None
        self.remove(self.runs)
        self._numbers = itertools.count(1)
        self.report("")

    def close(self) -> None:
        self.reset()
        for job in self._jobs:
            job.cancel()
        self._standings = None, []
        self.loader.files.clear()
        self.loader.loaded = None
        self._tune()

    def _chosen(self) -> None:
        self.runner.set_pace(self.choices.pace)
        self.loader.sync()
        self._tune()
        self.touch()

    def _arrived(self) -> None:
        deferred, self._deferred = self._deferred, None
        dataset = self.loaded.dataset if self.loaded else None
        if any(run.loaded.dataset is not dataset for run in self.runs):
            self.reset()
        if deferred and not self.loader.error:
            self.start(*deferred)
