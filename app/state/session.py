"""One user's choices, data and runs, and the commands that act on them."""

import itertools
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

from scopt_core import InputError, Settings
from scopt_core.engine.methods import resolve
from scopt_core.engine.problem import Problem
from scopt_core.files.source import file_name
from scopt_core.loading.request import LoadedProblem

from . import workspace
from .adviser import Adviser
from .choices import LOOK, VIEWING, Choices
from .current import Current
from .figures import Figures
from .findings import Findings
from .jobs import Job, explain
from .loader import Loader, Settled
from .rule_files import Edition, RuleFiles
from .runner import Runner
from .runs import MOST_RUNS, Branch, Run
from .standings import Standing, standings
from .studier import Studier
from .study_plan import LOADED, Plan
from .sweeper import Sketcher, Sweeper, entries
from .timeline import Timeline
from .tuner import Tuner
from .tuning_target import TuningTarget
from .undo import Undo
from .work import Work
from .workspace import Workspace

Entrant = Mapping[str, Any]  # how one run differs from the choices: `rho`, or fields of `Settings`

_NEW_RUNS_BYTES = 192 * 2**20  # of checkpoints, shared by the runs that start together
_OLD_RUN_BYTES = 16 * 2**20
_PUT_ASIDE = "Your work is put aside, and comes back when you leave the lesson."


class Session:
    """Every method is for the page's thread. Views redraw when `revision` changes."""

    def __init__(self, sketch: Sketcher = entries) -> None:
        """`sketch` draws the points of a sweep that is reopened."""
        self.choices = Choices(self._chosen)
        self.runs: list[Run] = []
        self.error = ""  # why the last command did nothing
        self.runner = Runner()
        self._jobs: list[Job] = []
        read = partial(workspace.read, sketch=sketch)
        self.loader = Loader(
            self.choices, self.job, self._replacing, self._arrived, self._reopened, read
        )
        self.timeline = Timeline(self.job("replay"), self.report)
        self.tuner = Tuner(self.job("tuner"))
        self.sweeper = Sweeper(self.job("sweeper"), self.tuner)
        self.adviser = Adviser(self.job("adviser"), self.choices)
        self.current = Current(self.timeline, self.tuner, self.job("whole"))
        self.studier = Studier(self.job("study"))
        self.undo = Undo()
        self.dropped_lessons: dict[str, Any] = {}  # by key
        self.rule_files: RuleFiles | None = None
        self.edition = Edition({})  # of those files, as the choices have it
        self._tasks = self.tuner, self.sweeper, self.adviser
        self._before_lesson: Work | None = None
        self._lesson_mode: str | None = None  # in which the lesson is shown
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
    def working(self) -> bool:
        """Whether `poll` may soon have news, though `revision` stands still."""
        return self.timeline.playing or any(job.busy for job in self._jobs)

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
        self.loader.poll()
        self.follow_rules()
        if self.studier.waiting and not self.loader.busy:
            self.study()
        if self.timeline.tick(self.choices.pace) or any(delivered):
            self.touch()
        self._tune()

    def follow_rules(self) -> None:
        """Take up the rules files as last saved. Runs keep the code that they began with."""
        if self.rule_files is None or (new := self.rule_files.edition) is self.edition:
            return
        old, self.edition = self.edition, new
        self.choices.replace_code(old.code, new.code)
        self.report(new.fault or ("" if self.error == old.fault else self.error))

    def _tune(self) -> None:
        """Point the tuning tasks at the present data."""
        loaded, choices, target = self.loaded, self.choices, None
        if self.loader.busy and self.tuner.target and self.tuner.target.loaded is loaded:
            target = self.tuner.target  # the findings stay, should the new data be refused
        elif loaded and loaded.problem.kind == choices.problem and not self.loader.settled.lack:
            target = TuningTarget.of(loaded, choices)
        if target != self.tuner.target:
            for task in self._tasks:
                task.focus(target)
            self.touch()
        if self.current.follow(choices.mode, None if self.loader.busy else self.rho):
            self.touch()

    def work(self) -> Work:
        selected = self.timeline.run.number if self.timeline.run else None
        findings = Findings.of(*self._tasks)
        return Work(self.loader.settled, tuple(self.runs), selected, findings, self._before_lesson)

    def workspace(self) -> Workspace:
        return self.work().workspace()

    def restore(self, work: Work, but: Sequence[str] = LOOK) -> None:
        """Take up this work in place of the present one, with all its choices `but` these."""
        self._clear()
        choices = {name: value for name, value in work.data.choices.items() if name not in but}
        self._before_lesson, self._lesson_mode = work.before_lesson, None
        self.loader.dismiss()
        self.loader.restore(work.data, choices)
        self._lesson_mode = self.choices.mode
        self.runs = list(work.runs)
        self._numbers = itertools.count(max((run.number for run in self.runs), default=0) + 1)
        selected = [run for run in self.runs if run.number == work.selected]
        self.timeline.select(next(iter(selected or self.runs), None))
        self._tune()
        work.findings.hand_to(*self._tasks)

    def _reopened(self, saved: Workspace) -> None:
        if (present := self.work()).precious:
            self.undo.remember(present, "The workspace has replaced the work that was here.")
        data = self.loader.settled_from(saved)
        self.restore(Work(data, tuple(saved.runs), saved.selected, saved.findings))

    def turn(self, back: bool = True) -> None:
        """Undo, or redo."""
        if (work := self.undo.turn(self.work(), back)) is not None:
            moves = work.data.choices["lesson"] != self.choices.lesson
            self.restore(work, LOOK if moves else (*LOOK, *VIEWING))

    def open_lesson(self, choices: Mapping[str, Any], data: Workspace | None = None) -> None:
        """The work is put aside until `lesson` is emptied, or the mode changes."""
        if self._before_lesson is None:
            self._before_lesson = present = self.work()
            self.undo.remember(present, _PUT_ASIDE * present.precious)
        self._clear()
        self._lesson_mode = None
        if data is None:
            self.choices.change(**choices)
        else:
            self.loader.restore(self.loader.settled_from(data), choices)
        self._lesson_mode = self.choices.mode

    def _leave_lesson(self, before: Work) -> None:
        lesson, self._lesson_mode = self.work(), None
        if lesson.data.choices["lesson"]:
            self.undo.remember(lesson, "")
        mode = {"mode": self.choices.mode, "lesson": ""}
        self.restore(before._replace(data=before.data._replace(choices=before.data.choices | mode)))

    def start(self, entrants: Sequence[Entrant] = ({},), paused: bool = False) -> None:
        """Start one run for each entrant, or resume if just these are paused."""
        self.report("")
        if self.loader.busy:
            self._deferred = entrants, paused
            return
        loaded = self.loaded
        if loaded is None or self.loader.settled.lack:
            self.report(self.loader.settled.lack)
            return
        self.loader.error = ""
        if self.undo.said != _PUT_ASIDE:
            self.undo.said = ""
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

    def join(self, entrants: Sequence[Entrant]) -> None:
        """Start those of them whose runs are not in the table yet."""
        loaded, ended = (
            self.loaded,
            [r for r in self.runs if r.status not in ("running", "stopped")],
        )

        def has_run(entrant: Entrant) -> bool:
            if loaded is None or self.loader.busy:
                return False
            problem, settings = self._plan(loaded, entrant)
            wanted = loaded, problem.rho, settings, None
            return any((r.loaded, r.problem.rho, r.settings, r.branch) == wanted for r in ended)

        try:
            missing = [entrant for entrant in entrants if not has_run(entrant)]
        except InputError as error:
            self.report(str(error))
            return
        if missing:  # with no room for them, the oldest rivals would be pushed out
            self.start(missing if len(self.runs) + len(missing) <= MOST_RUNS else entrants)

    def _plan(self, loaded: LoadedProblem, entrant: Entrant) -> tuple[Problem, Settings]:
        problem = loaded.problem.with_rho(entrant.get("rho", self.rho))
        return problem, resolve(problem, self.choices.settings(**entrant))

    def branch(self, run: Run, settings: Settings, branch: Branch) -> None:
        """Continue from one of a run's iterations as a new run, beside any that is paused."""
        self.report("")
        self._launch(run.loaded, [(run.problem, settings)], False, branch)

    def study(self) -> None:
        """Start the chosen study, once its data are there."""
        self.report("")
        self.studier.waiting = self.loader.busy and self.choices.study_on == LOADED
        if not self.studier.waiting:
            data = self.loader.settled
            try:
                self.studier.start(Plan.of(self.choices, data, self.rho), data)
            except InputError as error:
                self.report(str(error))

    def repeat(self, data: Settled, problem: Problem, settings: Settings) -> None:
        """Make a run that was planned elsewhere, on these data."""
        assert data.loaded is not None
        if data.loaded is not self.loaded:
            name = data.loaded.dataset.name
            self.undo.remember(self.work(), f"{name} has replaced the data that were here.")
            self.restore(Work(data), but=(*LOOK, *VIEWING))
        self.report("")
        self.runner.stop()
        self._launch(data.loaded, [(problem, settings)], False)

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
        self.loader.stop_choosing()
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
        if self.runs:
            self.undo.remember(self.work(), f"Cleared {_counted(self.runs)}.")
        self._clear_runs()

    def remember_tuning(self) -> None:
        """Before it is reset."""
        work, choices = self.work(), self.choices
        if work.findings.points or work.findings.suggested or choices.rho or choices.region:
            self.undo.remember(work, "The tuning is reset.")

    def _clear_runs(self) -> None:
        """Those still going end at their best points, for whoever comes back to them."""
        self._deferred = self._started = None
        self.runner.stop()
        self.runs = []
        self.timeline.select(None)
        self._numbers = itertools.count(1)
        self.report("")

    def _clear(self) -> None:
        self._clear_runs()
        Findings().hand_to(*self._tasks)

    def release(self) -> tuple[Work, Undo, Runner]:
        """For another session to carry on with. Nothing that this one does will reach them."""
        work = self.work()._replace(study=self.studier.progress, lessons=self.dropped_lessons)
        held = work, self.undo, self.runner
        self.undo, self.runner = Undo(), Runner()
        self._clear()
        self.studier.clear()
        return held

    def carry_on(self, work: Work, undo: Undo, runner: Runner) -> None:
        self.dropped_lessons.update(work.lessons or {})
        self.restore(work)  # the look came with the link, and may have been changed since
        self.studier.progress = work.study
        self.undo, self.runner = undo, runner
        runner.set_pace(self.choices.pace)

    def close(self) -> None:
        self.runner.discard(self.runs)
        self._clear()
        for job in self._jobs:
            job.cancel()
        self._standings, self.undo, self._before_lesson = (None, []), Undo(), None
        self.studier.clear()
        self.loader.close()
        self._tune()

    def _chosen(self) -> None:
        choices = self.choices
        self.runner.set_pace(choices.pace)
        left = not choices.lesson or choices.mode != self._lesson_mode
        if left and self._before_lesson and self._lesson_mode:
            self._leave_lesson(self._before_lesson)
        before, old = self.work(), self.tuner.target
        self.loader.sync()
        self._tune()
        new = self.tuner.target
        if before.findings.points and old and new and new != old and new.loaded is old.loaded:
            self.undo.remember(before, "The sweep was of other settings, and is cleared.")
        self.touch()

    def _replacing(self, new: Settled) -> None:
        work = self.work()
        old = work.data
        if not (old.loaded and new.loaded):
            return
        if old.loaded.dataset is new.loaded.dataset:
            if work.findings.points:
                self.undo.remember(work, "The sweep was of the problem as it was before.")
            return
        lost = [_counted(self.runs)] * bool(self.runs)
        lost += [file_name(f) for role, f in old.files.items() if new.files.get(role) is not f]
        if lost or work.has_results:
            what = " and ".join(lost[:2]) or "what was tuned"
            self.undo.remember(work, f"The new data have replaced {what}.")
        deferred = self._deferred
        self._clear_runs()
        self._deferred = deferred

    def _arrived(self) -> None:
        deferred, self._deferred = self._deferred, None
        self._tune()
        if deferred and not (self.loader.error or self.loader.questions):
            self.start(*deferred)


def _counted(runs: Sequence[Run]) -> str:
    return f"{len(runs)} run{'s' * (len(runs) != 1)}"
