"""Results, plots, code and the whole workspace, as files."""

from collections.abc import Callable, Mapping
from functools import partial

from scopt_core import InputError
from scopt_core.export.tables import csv_bytes
from scopt_core.io import Upload

from ..state import downloads, workspace
from ..state.downloads import Offer
from ..state.history import MOST_ROWS
from ..state.runs import Run
from ..views.captions import describe
from ..views.dropper import Dropper
from ..views.elements import Markup, assign, column, heading, number, paragraph, row, swatch
from ..views.export_cards import code_sections, download_button, figure_buttons, section
from ..views.notices import AutosaveSwitch
from ..views.page import Page
from ..views.plots import PALETTE
from ..views.runs import RunTable
from ..views.saver import Saver
from .base import Layout, Mode

_NO_RUN = "Press Run. Once a run has ended, its result, report and code are here."
_CODE = ("code", "command")


class Export(Mode, key="export"):
    label = "Export"

    def __init__(self, page: Page, other: Callable[[str], Mode]) -> None:
        super().__init__(page, other)
        session = page.session
        self._job, self._saver = session.job("export"), Saver()
        self._offers: dict[str, Offer] = {}
        self._making = ""  # the name of a file
        self._recipe: tuple[Run | None, str] = None, ""
        self._files, self._code, self._save = (
            Markup("wide", on_action=self._download) for _ in range(3)
        )
        self._table = RunTable(page)
        opener = Dropper(self._open, session.report, prompt="Open one: drop it, or browse")
        self._opening = False
        self._autosave = AutosaveSwitch(page)
        cards = row(
            "fill gapped",
            column("card fill scrolls roomy", self._files),
            column("card fill scrolls roomy", self._code),
            column("card narrow stack roomy", self._save, opener, self._autosave.panel),
        )
        self.panel = column("fill gapped", cards, self._table.panel, self._saver)

    def layout(self) -> Layout:
        loader, status = self.page.session.loader, None
        if self._job.busy:
            status = "running", f"Writing {self._making}…"
        elif self._opening and loader.error and not loader.busy:
            status = "failed", loader.error
        return Layout(stage=self, status=status, working=self._job.busy or None)

    def command(self, name: str) -> None:
        self._opening = False
        if name == "stop":
            self._job.cancel()
        super().command(name)

    def _open(self, upload: Upload) -> None:
        session = self.page.session
        self._opening = workspace.is_workspace(upload)
        session.report(
            "" if self._opening else f"{upload.name} is no workspace: drop it under Solve."
        )
        if self._opening:
            session.loader.receive("data", upload)

    def _download(self, name: str) -> None:
        session, self._opening = self.page.session, False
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
            self._job.submit(
                offer.write, partial(self._saver.send, offer.file_name), session.report
            )

    def _workspace(self) -> Offer:
        saved = self.page.session.workspace()
        name = downloads.stem(saved.loaded) + workspace.ENDING
        return Offer("Save workspace", name, lambda _: workspace.to_bytes(saved))

    def refresh(self) -> None:
        self._autosave.refresh()
        session = self.page.session
        self._table.refresh()
        run = session.timeline.run if downloads.exportable(session.timeline.run) else None
        self._offers = {}
        sections = [self._of_run(run) if run else paragraph(_NO_RUN, "faint")]
        if figures := session.figures.listed():
            sections.append(section(heading("Figures", "as on screen"), figure_buttons(figures)))
        sections += [self._of_overlay(), self._of_sweep()]
        assign(self._files, markup=f'<div class="sections">{"".join(sections)}</div>')
        if run is not self._recipe[0] or not self._recipe[1]:
            self._recipe = run, code_sections(run)
        assign(self._code, markup=f'<div class="sections">{self._recipe[1]}</div>')
        words = "One file with the data, every setting and every run, to open later or elsewhere."
        save = download_button("workspace", "Save workspace", workspace.ENDING)
        assign(self._save, markup=section(heading("Workspace"), paragraph(words, "faint") + save))

    def _offer(self, title: str, offers: Mapping[str, Offer], note: str = "") -> str:
        self._offers |= offers
        listed = {name: offer for name, offer in offers.items() if name not in _CODE}
        buttons = "".join(
            download_button(name, offer.label, offer.ending) for name, offer in listed.items()
        )
        body = f'<div class="downloads">{buttons}</div>' + (note and paragraph(note, "faint"))
        return section(title, body) if offers else ""

    def _of_run(self, run: Run) -> str:
        title = swatch(PALETTE[run.colour]) + heading(
            f"Run {run.number}", "choose another in the table"
        )
        thinned = run.last is not None and run.last.iteration - run.first_iteration >= MOST_ROWS
        note = "So long a history is thinned: the CSV below numbers its iterations." * thinned
        return self._offer(title, downloads.of_run(run), note)

    def _of_overlay(self) -> str:
        session = self.page.session
        named = {
            f"#{s.run.number} {describe(s.run, session.runs)}, ρ = {number(s.run.problem.rho)}": s
            for s in session.standings()
            if downloads.exportable(s.run)
        }
        title = heading("Curves", f"of {len(named)} runs" if len(named) > 1 else "")
        return self._offer(title, downloads.of_overlay(named))

    def _of_sweep(self) -> str:
        sweeper = self.page.session.sweeper
        rows = [sweeper.points[rho].measures for rho in sorted(sweeper.points)]
        if not rows or sweeper.target is None:
            return ""
        name = f"{downloads.stem(sweeper.target.loaded)}-sweep.csv"
        table = Offer("Table, CSV", name, lambda _: csv_bytes([rows[0], *map(dict.values, rows)]))
        return self._offer(heading("Sweep", f"{len(rows)} values"), {"sweep": table})
