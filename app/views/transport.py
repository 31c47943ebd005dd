"""Run, Pause, Step, Stop and Reset, and the status in words."""

from collections.abc import Callable
from functools import partial
from html import escape

from ..state import kernels
from ..state.runs import Run
from ..state.session import Session
from .elements import Markup, assign, button, row
from .fields import Field
from .own_rules import outcome_of
from .page import Page

_COMPILING = "Compiling the fast kernels in the background; only the first start is slow."


def status_of(run: Run, session: Session) -> str:
    if run.active and run.cancel.is_set():
        return "stopping"
    return "paused" if run.active and session.runner.paused else run.status


class Transport:
    def __init__(self, page: Page, command: Callable[[str], None]) -> None:
        self._session = page.session
        self.status: tuple[str, str] | None = None  # a mode's own, in place of the run's
        self.working: bool | None = None  # a mode's own work, in place of the runs'
        classes = {"run": "primary", "pause": "steady", "step": "", "stop": "", "reset": ""}
        self._buttons = {
            name: button(name.capitalize(), partial(command, name), style)
            for name, style in classes.items()
        }
        self._status = Markup("words")
        self._pace = Field(page.session, "pace", classes="unlabelled")
        self.panel = row("bar transport", *self._buttons.values(), self._status, self._pace.panel)

    def refresh(self) -> None:
        session = self._session
        active = session.runner.active
        label = "Resume" if active and session.runner.paused else "Pause"
        own = self.working is not None
        stoppable = self.working if own else active or session.timeline.playing
        assign(self._buttons["pause"], label=label, disabled=own or not active)
        assign(self._buttons["step"], disabled=own)
        assign(self._buttons["stop"], disabled=not stoppable)
        self._pace.refresh(visible=not own)
        status, message = self.status or self._describe()
        error = " error" * bool(session.error or status == "failed")
        message = escape(session.error or message)
        self._status.markup = (
            f'<div class="status"><span class="pill" role="status" data-status="{status}">{status}'
            f'</span><span class="message{error}" title="{message}">{message}</span></div>'
        )

    def _describe(self) -> tuple[str, str]:
        session = self._session
        notice = _COMPILING if kernels.compiling() else ""
        if session.loader.busy:
            return "loading", notice
        solver = session.current.solver
        if solver.busy or (solver.error and session.choices.mode == "examine"):
            return "failed" if solver.error else "running", solver.error
        active = [run for run in session.runs if run.active]
        run = active[-1] if active else session.current.run
        if run is None:
            return "ready", notice
        if active[1:]:
            notice = notice or f"{len(active)} of {len(session.runs)} still going."
        return status_of(run, session), notice if active else outcome_of(run)
