"""What a study has found so far: its profiles, its cost against a constant, and its wins."""

import time
from collections.abc import Callable, Mapping
from html import escape
from typing import Any

from scopt_core.plotting import Chart
from scopt_core.studies import figures
from scopt_core.studies.running import Run
from scopt_core.studies.tally import Tally

from ..elements import (
    Markup,
    assign,
    card,
    column,
    heading,
    number,
    paragraph,
    pickable,
    row,
    swatch,
    table,
)
from ..fields import Field
from ..page import Page
from ..switcher import Switcher
from . import points
from .points import PointPlot

_EMPTY = (
    '<div class="empty"><p>Press Run. Each method’s curve shows the share of the cases that it '
    "solved within a factor of the best: the higher, the better.</p></div>"
)
_HEADERS = {
    "Method": "Click one to keep its points alone.",
    "Wins": "Cases in which no method cost less.",
    "Failed": "Cases in which it never came within the tolerance of F*.",
    "Mean": "The geometric mean of its cost over the lowest, in the cases that it solved.",
    "Worst": "The largest of those ratios.",
    "Short": "The share of its steps that fell short of the guaranteed decrease.",
}
_DRAWING_SHARE = 0.1  # of the time, at most, while the study runs


class Board:
    def __init__(self, page: Page, open_run: Callable[[Run], None]) -> None:
        self._page, self._open = page, open_run
        self._picked: str | None = None  # a label
        self._drawn: object = None
        self._due = 0.0
        self._plots: list[tuple[PointPlot, Chart, list[points.Point]]] = []
        self._profile = PointPlot(page, "profiles", open_run, ("log", "linear"))
        self._empty = Markup("fill", _EMPTY)
        self._against: dict[tuple[str, str], PointPlot] = {}  # by their scales, which are fixed
        self._second = card("fill")
        self._slot = Switcher(page, self._second)
        self._cost = Field(page.session, "study_cost", classes="unlabelled")
        self._title = Markup("title")
        self._wins = Markup("wide small wins", on_action=self._act)
        self._table = card("snug", row("bar cornered", self._title, self._cost.panel), self._wins)
        plots = row("fill gapped", card("fill", self._empty, self._profile.panel), self._second)
        self.panel = column("fill gapped", plots, self._table)

    def _act(self, action: str) -> None:
        verb, _, which = action.partition(":")
        tally = self._page.session.studier.tally
        if verb == "method":
            self._picked = None if which == self._picked else which
        for run in tally.runs if tally and verb == "run" else ():
            if str(run.entry.place) == which:
                self._open(run)
        self._page.session.touch()

    def refresh(self) -> None:
        studier, cost = self._page.session.studier, self._page.choices.study_cost
        tally = studier.tally
        self._cost.refresh()
        cases = len(tally.by_case()) if tally else 0
        for panel in (self._profile.panel, self._table):
            assign(panel, visible=bool(cases))
        assign(self._empty, visible=not cases)
        if tally is None or not cases:
            assign(self._second, visible=False)
            self._drawn = None
            return
        self._picked = self._picked if self._picked in tally.labels else None
        state = (tally, cost, self._picked, studier.busy), cases
        resting = (
            isinstance(self._drawn, tuple)
            and self._drawn[0] == state[0]
            and time.monotonic() < self._due
        )
        if state != self._drawn and not resting:
            began, self._drawn = time.thread_time(), state
            self._work_out(tally, cost)
            self._due = time.monotonic() + (time.thread_time() - began) / _DRAWING_SHARE
        for plot, chart, dots in self._plots:
            plot.show_runs(chart, dots, studier.busy)

    def _work_out(self, tally: Tally, cost: str) -> None:
        chart = figures.profile_chart(tally, cost)
        dots = points.corners(tally, cost, chart.legend, self._picked)
        self._plots = [(self._profile, chart._replace(legend={}), dots)]  # the table is its legend
        self._offer("profiles", "Performance profiles", [chart], self._profile)
        charts = figures.constant_charts(tally, (), cost) if tally.constants else []
        charts = [_recoloured(each, tally, chart.legend) for each in charts]
        assign(self._second, visible=bool(charts))
        if charts:
            self._plots.append(self._against_constants(tally, cost, charts))
            self._offer("constants", "Cost against the constants", charts, self._plots[1][0])
        self._tabulate(tally, cost, chart.legend)

    def _tabulate(self, tally: Tally, cost: str, colours: Mapping[str, str]) -> None:
        failed = [run for run in reversed(tally.runs) if not run.cost]
        first = {run.entry.label: run for run in failed}
        faults = {r.entry.method: r.facts["message"] for r in failed if r.outcome == "failed"}
        rows = [self._row(s, colours, first.get(s["method"])) for s in tally.standings(cost)]
        headers = [f'<span title="{why}">{word}</span>' for word, why in _HEADERS.items()]
        told = "".join(paragraph(message, "fault") for message in faults.values())
        assign(self._wins, markup=told + table(headers, rows))
        planned = len({entry.case.name for entry in tally.entries})
        assign(
            self._title,
            markup=heading(
                "Wins", f"in {len(tally.by_case())} of {planned} case{'s' * (planned != 1)}"
            ),
        )

    def _against_constants(
        self, tally: Tally, cost: str, charts: list[Chart]
    ) -> tuple[PointPlot, Chart, list[points.Point]]:
        """Of several heat maps, that of the picked method, or else the fullest."""
        methods = [entry.method for entry in tally.entries if entry.label == self._picked]
        chart = max(
            charts, key=lambda c: (c.title in methods, len(c.x_ticks or ()) * len(c.y_ticks or ()))
        )
        if (scales := (chart.x_scale, chart.y_scale)) not in self._against:
            self._against[scales] = PointPlot(
                self._page, f"constants-{'-'.join(scales)}", self._open, scales
            )
        self._slot.show(self._against[scales].panel)
        if tally.constants[1:]:
            return self._against[scales], chart, points.cells(tally, cost, chart.title)
        return self._against[scales], chart, points.means(tally, cost, tally.constants[0])

    def _offer(self, name: str, label: str, charts: list[Chart], plot: PointPlot) -> None:
        session = self._page.session
        session.figures.offer(
            name, label, lambda: figures.plate(charts), plot.panel, lambda: session.studier.tally
        )

    def _row(
        self, standing: dict[str, Any], colours: Mapping[str, str], failure: Run | None
    ) -> str:
        label, failed, short = standing["method"], standing["failed"], standing["shortfall_share"]
        if failed and failure is not None:  # which has no point to click
            why = escape(f"Inspect the first, {failure.entry.case.name}: {failure.outcome}")
            action = f'data-action="run:{failure.entry.place}"'
            failed = f'<button class="link" {action} title="{why}">{failed}</button>'
        ratios = (number(standing[name]) for name in ("mean_ratio", "worst_ratio"))
        cells = standing["wins"], failed, *ratios, "–" if short is None else f"{short:.1%}"
        return pickable(
            f"method:{label}",
            label == self._picked,
            swatch(colours[label]) + escape(label),
            "".join(f"<td>{cell}</td>" for cell in cells),
        )


def _recoloured(chart: Chart, tally: Tally, colours: Mapping[str, str]) -> Chart:
    """A method's curve takes the colour of its first profile, which lies beside it."""
    first = {entry.method: colours[entry.label] for entry in reversed(tally.entries)}
    series = [each._replace(colour=first[each.name]) for each in chart.series]
    return chart._replace(series=series, legend={each.name: each.colour for each in series})
