"""The picture follows the slider."""

from collections.abc import Callable, Sequence

from ..state.session import Entrant
from ..state.tuning_target import TuningTarget
from ..views.elements import assign, button, column, row
from ..views.page import Group, Page
from ..views.problem_view import view_of
from ..views.switcher import Switcher
from ..views.tuning.advice import Advice
from ..views.tuning.curve import symbol
from ..views.tuning.live import LivePanel
from ..views.tuning.strip import Strip
from .base import Layout, Mode


class Tune(Mode, key="tune"):
    label, place = "Live", "tune"

    def __init__(self, page: Page, other: Callable[[str], Mode]) -> None:
        super().__init__(page, other)
        self._kept: tuple[TuningTarget | None, float | None] = None, None
        advice = Advice(page)
        self._keep = button("Keep as a run", lambda: self.command("run"), "wide")
        self._tools = Group(column("wide snug gapped", advice.panel, self._keep), advice)
        self._live, self._strip = LivePanel(page), Strip(page)
        upper = row("fill gapped", self._live.panel)
        self._overviews = Switcher(page, upper)
        self.panel = column("fill gapped", upper, self._strip.panel)

    def layout(self) -> Layout:
        session = self.page.session
        working = session.tuner.busy or session.adviser.busy or session.runner.active
        return Layout(
            stage=self,
            tools=self._tools,
            controls=True,
            picks_methods=True,
            status=self._status(),
            working=working or session.sweeper.busy,
        )

    def _status(self) -> tuple[str, str] | None:
        session = self.page.session
        tuner, letter = session.tuner, symbol(self.page)
        if session.loader.busy or tuner.target is None:
            return None
        if tuner.error:
            return "failed", tuner.error
        if tuner.busy:
            return "running", ""
        if tuner.shown is None or tuner.shown.rho != session.rho or tuner.shown.status == "running":
            return "stopped", f"Move {letter} to go on."
        if session.runs and self._kept == (tuner.target, session.rho):
            return tuner.shown.status, f"Kept as run {session.runs[-1].number}, under Solve."
        if tuner.shown.status != "converged":
            return tuner.shown.status, tuner.shown.message
        return "converged", f"Drag {letter} on the left, and the result follows."

    def entrants(self) -> Sequence[Entrant]:
        """From the usual start, so that its curves compare with those of any other run."""
        return [{"solver": "auto"}]

    def command(self, name: str) -> None:
        session = self.page.session
        if name == "reset":
            session.remember_tuning()
        if name == "run":
            super().command(name)
            self._kept = (target := session.tuner.target), session.rho
            if target is not None and target.region is not None:  # there is something new to watch
                self.page.choices.change(mode="solve")
        elif name in ("stop", "reset"):
            session.tuner.stop()
            session.adviser.stop() if name == "stop" else session.adviser.clear()
            session.sweeper.stop() if name == "stop" else session.sweeper.clear()
            session.stop()
            if name == "reset":
                self.page.choices.change(rho=None, region="")

    def refresh(self) -> None:
        tuner = self.page.session.tuner
        if (target := tuner.target) is None:
            return
        self._live.show(target, tuner.shown)
        self._strip.show(target)
        make = view_of(target.loaded).overview
        overview = self._overviews.view(make) if make else None
        self._overviews.show(overview.panel if overview and overview.show(target) else None)
        assign(self._keep, label="Apply to the whole image" if target.region else "Keep as a run")
