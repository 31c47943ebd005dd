"""The one result that every view shows and Export saves: a run's, or the tuned one."""

from dataclasses import replace

from scopt_core import Record, Result
from scopt_core.engine.methods import resolve

from .jobs import Job
from .runs import Run
from .timeline import Timeline
from .tuner import Tuner
from .tuning_target import TuningTarget


class Tuned(Run):
    """A tuned solution as a run of one record, which is in no table."""

    title = "Tuned"

    def __init__(self, target: TuningTarget, tuned: Result) -> None:
        problem = target.problem.with_rho(tuned.rho)
        super().__init__(0, 0, target.loaded, problem, resolve(problem, target.settings), 0)
        self.tuned = tuned
        self.status, self.message, self._records = tuned.status, tuned.message, None
        self.history.add(
            Record(
                iteration=tuned.iterations,
                objective=tuned.objective,
                decrement=tuned.history.decrement[-1],
                step_size=tuned.history.step_size[-1],
                status=tuned.status,
                _fetch=lambda: tuned.x,
            )
        )

    def result(self) -> Result | None:
        return None if self.active else self.tuned


class Current:
    """Whichever the user turned to last: the selected run, or the solution at the slider's ρ."""

    def __init__(self, timeline: Timeline, tuner: Tuner, job: Job) -> None:
        self._timeline, self._tuner = timeline, tuner
        self._whole = Tuner(job)  # of all the image, while ρ is tuned on a region
        self.exporting = False  # which needs all the image
        self._live = self._tuned_last = False
        self._rho: float | None = None
        self._picked: tuple[object, ...] = (None, None)
        self._posed: tuple[object, ...] = ()  # the problem and ρ when that run was picked
        self._met: Result | None = None
        self._tuned: Tuned | None = None

    @property
    def solver(self) -> Tuner:
        """The tuner that has the whole problem."""
        return self._whole if self._whole.target else self._tuner

    @property
    def run(self) -> Run | None:
        target, shown = self.solver.target, self.solver.shown
        if self.solver is self._whole and shown and shown.rho != self._rho and self._live:
            shown = None  # the region on screen has moved on
        if target is None or shown is None or not (self._live or self._tuned_last):
            self._tuned = None
            return None if self._live else self._timeline.run
        if self._tuned is None or self._tuned.tuned is not shown:
            self._tuned = Tuned(target, shown)
        return self._tuned

    @property
    def record(self) -> Record | None:
        if (run := self.run) is None:
            return None
        return run.last if isinstance(run, Tuned) else self._timeline.record

    def pick(self, run: Run | None) -> None:
        """Select a run, even the one that was selected before the tuning."""
        self._timeline.select(run)
        self._picked = ()

    def follow(self, mode: str, rho: float | None) -> bool:
        """Solve at this ρ, if the view of that name calls for it; true if that is news."""
        target, timeline = self._tuner.target, self._timeline
        before, self._live, self._rho = self._tuned_last, mode == "tune", rho
        self._whole.focus(replace(target, region=None) if target and target.region else None)
        posed = target and target.loaded, rho
        if (picked := (timeline.run, timeline.cursor)) != self._picked:
            self._picked, self._posed, self._tuned_last = picked, posed, False
        run, wanted = timeline.run, []
        answered = (  # by the selected run
            run is not None
            and (run.loaded, run.problem.rho) == posed
            and run.status in ("running", "converged")
        )
        moved_on = not answered and (run is None or self._tuned_last or posed != self._posed)
        if self._live or (mode == "sweep" and moved_on and rho in self._tuner.seen):
            wanted.append(self._tuner)
        if (mode == "examine" and moved_on) or (self.exporting and wanted):
            wanted.append(self.solver)
        news = False
        for tuner in (self._tuner, self._whole):
            if tuner in wanted and rho is not None:
                news |= tuner.follow(rho)
                self._tuned_last |= tuner.shown is not None and tuner.shown.rho == rho
            else:
                tuner.leave()
        shown = self.solver.shown
        if shown is not self._met:  # even unasked, as from a workspace
            self._met = shown
            self._tuned_last |= shown is not None and shown.rho == rho
        if answered or shown is None or (shown.status == "running" and not wanted):
            self._tuned_last = False
        return news or self._tuned_last != before
