"""F, λ and α of every run, against iterations, time or work."""

from collections.abc import Sequence

import numpy as np
import panel as pn

from scopt_core.plotting import PALETTE, Plate

from ..state.choices import AXES
from ..state.standings import Standing, counted
from .captions import full_name, names
from .chart import QUANTITIES, Chart
from .elements import assign, card, column, row, styled
from .extent import Extent
from .fields import Field
from .overlays import TOGGLES, Overlays
from .page import Page
from .plots import Table
from .timeline import TimelineBar
from .transcript import transcribe

CHARTS = ("objective", "decrement", "step_size")


class Curves:
    def __init__(self, page: Page) -> None:
        self._page, session = page, page.session
        self._across = Extent(margin=0.025)
        self._cursor = Table("x", name="cursor")
        self._charts: dict[str, Chart] = {}
        self._overlays = Overlays(page)
        self.mark_iteration = False  # even when the cursor follows the newest
        self.quantities: Sequence[str] = CHARTS
        self._timeline = TimelineBar(page)
        self._fields = [
            Field(session, "axis", classes="unlabelled"),
            Field(session, "excess", pn.widgets.Toggle, classes=""),
            Field(session, "theory", classes="", options=TOGGLES),
        ]
        axis, excess, theory = (field.panel for field in self._fields)
        popover = column("card popover", theory)
        popover.visible = False
        opener = pn.widgets.Toggle(label="Theory", **styled())
        opener.link(popover, value="visible")
        self._row = row("fill charts")
        bar = row("bar", row("bar spare", axis, excess, opener), self._timeline.panel)
        self.panel = card("curves gapped", column("fill frame", self._row), bar, popover)
        session.figures.offer(
            "curves", "Convergence plots", self._plate, self._row, session.standings
        )

    def _plate(self) -> Plate:
        self.refresh()  # it may be hidden, and behind
        runs = self._page.session.runs
        legend = {full_name(run, runs): PALETTE[run.colour] for run in runs}
        return transcribe(self._row, self._page.plots, legend=legend)

    def _axes(self) -> dict[str, str]:
        """Those that count something. The chosen one stays until the runs prove it empty."""
        runs, choices = self._page.session.runs, self._page.choices
        offered = ["iteration", "seconds", *counted(runs)]
        if choices.axis not in offered and runs and not any(run.active for run in runs):
            choices.change(axis="iteration")
        return {label: name for name, label in AXES.items() if name in (*offered, choices.axis)}

    def _chart(self, name: str) -> Chart:
        if name not in self._charts:
            self._charts[name] = Chart(self._page, name, self._across, self._cursor)
            self._overlays.attach(name, self._charts[name].figure)
            self._row.objects = [self._charts[n].panel for n in QUANTITIES if n in self._charts]
        return self._charts[name]

    def refresh(self) -> None:
        session, choices = self._page.session, self._page.choices
        self._timeline.refresh()
        self._fields[0].refresh(options=self._axes())
        for field in self._fields[1:]:
            field.refresh()
        objective = "excess" if choices.excess else "objective"
        wanted = [objective if name == "objective" else name for name in self.quantities]
        wanted += ["lipschitz"] * ("lipschitz" in choices.theory)
        charts = {name: self._chart(name) for name in wanted}
        assign(self._row, css_classes=["fill", "charts", *["many"] * (len(charts) > 2)])
        for name, chart in self._charts.items():
            chart.leads = name == wanted[0]
            assign(
                chart.panel, visible=name in charts, css_classes=["plot", *["lead"] * chart.leads]
            )

        standings = session.standings()
        selected = next((s for s in standings if s.run is session.timeline.run), None)
        ends = [standing.columns[choices.axis][-1] for standing in standings]
        right = max(ends, default=10) or 1
        self._across.fit(np.array([0, right]), (0, 2) if session.runner.flat_out else None)
        self._overlays.right = self._across.high
        details = self._overlays.show(selected, [objective])
        if selected and "excess" not in details:
            details["excess"] = selected.origin
        standings = sorted(standings, key=lambda standing: standing is selected)  # on top
        named = names(session.runs)
        labels = [named[standing.run] for standing in standings]
        for name, chart in charts.items():
            chart.show(standings, labels, details.get(name, ""), self._overlays.heights(name))
        self._show_cursor(selected)

    def _show_cursor(self, selected: Standing | None) -> None:
        timeline, axis = self._page.session.timeline, self._page.choices.axis
        record = timeline.record
        if selected and record and (timeline.cursor is not None or self.mark_iteration):
            columns = selected.columns
            self._cursor.show(x=[np.interp(record.iteration, columns["iteration"], columns[axis])])
        else:
            self._cursor.clear()
