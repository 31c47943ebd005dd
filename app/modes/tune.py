"""The picture follows the slider."""

from collections.abc import Callable, Sequence
from typing import Any, Protocol

from ..state.scope import Scope
from ..state.session import Entrant
from ..state.tuner import Tuned
from ..views.elements import assign, button, column, number, row
from ..views.page import Page
from ..views.results import VIEWS
from ..views.tuning.advice import Advice
from ..views.tuning.curve import symbol
from ..views.tuning.pictures import LivePicture, Overview
from .base import Layout, Mode

_IMAGING = ("poisson", "bpdn")


class Live(Protocol):
    panel: Any

    def pose(self, scope: Scope) -> None: ...

    def show(self, scope: Scope, tuned: Tuned | None) -> None: ...

    def arrange(self) -> None: ...


class _Borrowed:
    """The Solve tab's view of a result, with the iterate alone."""

    def __init__(self, page: Page, kind: str) -> None:
        self._view = VIEWS[kind](page)
        self.panel = self._view.panel

    def pose(self, scope: Scope) -> None:
        self._view.pose(scope.subject)

    def show(self, scope: Scope, tuned: Tuned | None) -> None:
        problem = scope.subject.problem
        if tuned is None:
            self._view.show(problem, None, "")
        else:
            tag = f'<span class="faint">ρ = {number(tuned.rho)}&ensp;</span>'
            self._view.show(problem.with_rho(tuned.rho), tuned.results[0].x, tag)

    def arrange(self) -> None:
        self._view.arrange(True)


class Tune(Mode, key="tune"):
    label = "Tune"

    def __init__(self, page: Page, other: Callable[[str], Mode]) -> None:
        super().__init__(page, other)
        self._views: dict[str, Live] = {}
        self._scope: Scope | None = None
        self._tuned: Tuned | None = None
        self._kept: tuple[Scope | None, float | None] = None, None
        self._overview, self._advice = Overview(page), Advice(page)
        self._keep = button("Keep as a run", lambda: self.command("run"), "wide")
        self._card = column("card result")
        beside = column("narrow gapped", self._overview.panel, self._advice.panel, self._keep)
        self.panel = row("fill gapped", self._card, beside)

    def layout(self) -> Layout:
        session = self.page.session
        working = session.tuner.busy or session.adviser.busy or session.runner.active
        return Layout(
            stage=self, controls=True, picks_methods=True, status=self._status(), working=working
        )

    def _status(self) -> tuple[str, str] | None:
        session = self.page.session
        tuner, letter = session.tuner, symbol(self.page)
        if session.loader.busy or tuner.scope is None:
            return None
        if tuner.error:
            return "failed", tuner.error
        if tuner.busy:
            return "running", ""
        if tuner.shown is None or tuner.shown.rho != session.rho or tuner.shown.status == "running":
            return "stopped", f"Move {letter} to go on."
        if session.runs and self._kept == (tuner.scope, session.rho):
            return tuner.shown.status, f"Kept as run {session.runs[-1].number}, under Solve."
        if tuner.shown.status != "converged":
            return tuner.shown.status, tuner.shown.results[0].message
        return "converged", f"Drag {letter} on the left, and the result follows."

    def entrants(self) -> Sequence[Entrant]:
        """From the usual start, so that its curves compare with those of any other run."""
        return [{"solver": "auto"}]

    def command(self, name: str) -> None:
        session = self.page.session
        if name == "run":
            super().command(name)
            self._kept = (scope := session.tuner.scope), session.rho
            if scope is not None and scope.region is not None:  # there is something new to watch
                self.page.choices.change(mode="solve")
        elif name in ("stop", "reset"):
            session.tuner.stop()
            session.adviser.stop() if name == "stop" else session.adviser.clear()
            session.stop()
            if name == "reset":
                self.page.choices.change(rho=None, region="")

    def refresh(self) -> None:
        self._advice.refresh()
        tuner = self.page.session.tuner
        if (scope := tuner.scope) is None:
            return
        kind = scope.subject.problem.kind
        name = "image" if kind in _IMAGING else kind
        if name not in self._views:
            page = self.page
            self._views[name] = LivePicture(page) if kind in _IMAGING else _Borrowed(page, kind)
            self._card.append(self._views[name].panel)
        view = self._views[name]
        if scope is not self._scope:
            for other in self._views.values():
                assign(other.panel, visible=other is view)
            view.pose(scope)
        view.arrange()
        if scope is not self._scope or tuner.shown is not self._tuned:
            view.show(scope, tuner.shown)
        self._scope, self._tuned = scope, tuner.shown
        self._overview.show(scope)
        assign(self._keep, label="Apply to the whole image" if scope.region else "Keep as a run")
