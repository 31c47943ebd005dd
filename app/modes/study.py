"""Chosen methods over many cases."""

from collections.abc import Callable
from threading import Event

from scopt_core.studies.running import Run

from ..state.loader import Settled
from ..state.own_steps import STEP_CHOICES
from ..state.study_plan import data_of
from ..views.page import Page
from ..views.study.board import Board
from ..views.study.form import StudyForm
from .base import Layout, Mode


class Study(Mode, key="study"):
    label = "Study"

    def __init__(self, page: Page, other: Callable[[str], Mode]) -> None:
        super().__init__(page, other)
        self._form = StudyForm(page, lambda: self.command("run"))
        self._board = Board(page, self._open)
        self._opening = page.session.job("case")

    def layout(self) -> Layout:
        session = self.page.session
        return Layout(
            side=None if self.page.choices.present else self._form,
            stage=self._board,
            own_data=True,
            status=self._status(),
            working=session.studier.busy,
        )

    def _status(self) -> tuple[str, str]:
        studier = self.page.session.studier
        if studier.error:
            return "failed", studier.error
        if (tally := studier.tally) is None or (studier.busy and tally.complete):
            if studier.busy:
                return "running", "Making the cases…"
            return "ready", "Run solves every case by every ticked method."
        ended = f"{len(tally.runs):,} of {len(tally.entries):,} runs have ended."
        if studier.busy:
            return "running", ended
        if not tally.complete:
            return "stopped", f"{ended} Run goes on from there."
        return "done", f"{len(tally.runs):,} runs. Click a point to inspect its run."

    def command(self, name: str) -> None:
        session = self.page.session
        session.report("")
        if name == "stop":
            session.studier.stop()
        elif name == "reset":
            session.studier.clear()
        elif name == "run":
            session.study()

    def _open(self, run: Run) -> None:
        """Make it again on its own data, under Inspect."""
        session, entry = self.page.session, run.entry
        if (progress := session.studier.progress) is None:
            return
        present, origin = session.choices.values(), progress.origins.get(entry.case.seed)
        kept = {k: v for k, v in present.items() if k in STEP_CHOICES or k.startswith("study_")}

        def load(_: Event) -> Settled:
            if origin is not None:
                return origin._replace(choices=origin.choices | kept)
            if session.loaded and session.loaded.problem is entry.case.problem:
                return session.loader.settled
            return data_of(entry.case, present)

        def show(data: Settled) -> None:
            session.repeat(data, entry.case.problem, entry.settings)
            session.choices.change(mode="inspect")

        self._opening.submit(load, show, session.report)
