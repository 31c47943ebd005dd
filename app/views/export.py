"""The Export drawer: what is on screen, as files. It also saves the workspace."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from scopt_core import InputError
from scopt_core.export.tables import csv_bytes

from ..state import downloads, workspace
from ..state.current import Tuned
from ..state.downloads import Offer
from ..state.history import MOST_ROWS
from ..state.runs import Run
from ..state.stability import Subsampling
from .captions import full_name, rho_of, tag
from .elements import Markup, assign, column, heading, paragraph
from .export_cards import code_sections, download_button, figure_buttons, section
from .notices import AutosaveSwitch
from .page import Page
from .saver import Saver

_NO_RESULT = "Press Run, or tune ρ. The result, its report and its code are then here."
_WARM = "The code solves from the usual start, so it agrees with this within the tolerance."
_CLOSE = '<button class="close faint" data-action="close" aria-label="Close">✕</button>'
_LESSON = f'<div class="downloads">{download_button("lesson", "Save as a lesson", "…")}</div>'
_CODE = ("code", "command")


class ExportDrawer:
    def __init__(self, page: Page, close: Callable[[], None], teach: Callable[[], None]) -> None:
        self._session, self._actions = page.session, {"close": close, "lesson": teach}
        self._job, self.saver = page.session.job("export"), Saver()
        self._offers: dict[str, Offer] = {}
        self._making = ""  # the name of a file
        self._recipe: tuple[Run | None, str] = None, ""
        self._sections = Markup("fill offers", on_action=self.download)
        self._autosave = AutosaveSwitch(page)
        self.panel = column("drawer")
        self.panel.visible = False

    @property
    def status(self) -> tuple[str, str] | None:
        return ("running", f"Writing {self._making}…") if self._job.busy else None

    def stop(self) -> None:
        self._job.cancel()

    def download(self, name: str) -> None:
        session = self._session
        if name in self._actions:
            self._actions[name]()
            return
        session.report("")
        try:
            offer = self._workspace() if name == "workspace" else self._offers.get(name)
            if "." in name:
                offer = session.figures.file(*name.rsplit(".", 1))
        except InputError as error:
            session.report(str(error))
            return
        if offer is not None:
            self._making = offer.file_name
            self._job.submit(offer.write, partial(self.saver.send, offer.file_name), session.report)

    def _workspace(self) -> Offer:
        saved = self._session.workspace()
        name = downloads.stem(saved.loaded) + workspace.ENDING
        return Offer("Save workspace", name, lambda _: workspace.to_bytes(saved))

    def hide(self) -> None:
        self._offers, self._recipe = {}, (None, "")  # they hold on to runs
        assign(self.panel, visible=False)
        assign(self._sections, markup="")

    def show(self, screen: Any, with_results: bool) -> None:
        """Offer the figures that are visible within `screen`."""
        session, self._offers = self._session, {}
        current = session.current.run
        run = current if downloads.exportable(current) else None
        sections = [self._of_run(run)] if with_results else []
        if session.choices.mode == "study" and (tally := session.studier.tally):
            offers = downloads.of_study(tally, session.choices.study_cost)
            sections.append(self._offer(heading("Study", f"{len(tally.runs):,} runs"), offers))
        if figures := session.figures.listed(screen):
            sections.append(section(heading("Figures", "as on screen"), figure_buttons(figures)))
        if sections:
            sections.append(section(heading("Teaching"), _LESSON))
        if with_results:
            if run is not self._recipe[0]:
                self._recipe = run, code_sections(run) if run else ""
            sections += [self._of_overlay(), self._of_sweep(), self._recipe[1]]
        body = "".join(sections) or paragraph("There is nothing on screen to export.", "faint")
        self._autosave.refresh()
        assign(self.panel, objects=[self._sections, self._autosave.panel], visible=True)
        assign(self._sections, markup=f'{_CLOSE}<div class="sections">{body}</div>')

    def _offer(self, title: str, offers: Mapping[str, Offer], note: str = "") -> str:
        self._offers |= offers
        listed = {name: offer for name, offer in offers.items() if name not in _CODE}
        buttons = "".join(
            download_button(name, offer.label, offer.ending) for name, offer in listed.items()
        )
        body = f'<div class="downloads">{buttons}</div>' + (note and paragraph(note, "faint"))
        return section(title, body) if offers else ""

    def _of_run(self, run: Run | None) -> str:
        session = self._session
        if run is None:
            solving = session.current.solver.busy or session.runner.active
            words = "It will be here once the solve has ended." if solving else _NO_RESULT
            return section(heading("Result"), paragraph(words, "faint"))
        thinned = run.last is not None and run.last.iteration - run.first_iteration >= MOST_ROWS
        note = "So long a history is thinned: the CSV below numbers its iterations." * thinned
        title = tag(run) + heading(run.title, rho_of(run))
        offers = downloads.of_run(run, Subsampling.of(run, session.choices))
        return self._offer(title, offers, _WARM if isinstance(run, Tuned) else note)

    def _of_overlay(self) -> str:
        session = self._session
        named = {
            full_name(s.run, session.runs): s
            for s in session.standings()
            if downloads.exportable(s.run)
        }
        title = heading("Curves", f"of {len(named)} runs" if len(named) > 1 else "")
        return self._offer(title, downloads.of_overlay(named))

    def _of_sweep(self) -> str:
        sweeper = self._session.sweeper
        rows = [sweeper.points[rho].measures for rho in sorted(sweeper.points)]
        if not rows or sweeper.target is None:
            return ""
        name = f"{downloads.stem(sweeper.target.loaded)}-sweep.csv"
        table = Offer("Table, CSV", name, lambda _: csv_bytes([rows[0], *map(dict.values, rows)]))
        return self._offer(heading("Sweep", f"{len(rows)} values"), {"sweep": table})
