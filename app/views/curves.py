"""F, λ and α of every run, against iterations, time or work."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import panel as pn
from bokeh import models

from ..state.choices import AXES
from ..state.standings import Standing
from .elements import Markup, assign, canvas, column, heading, row, styled
from .fields import Field
from .overlays import TOGGLES, Overlays
from .page import Page
from .plots import PALETTE, Table
from .runs import describe
from .timeline import TimelineBar

_MOST_POINTS = 400  # of one curve
_MOST_MARKERS = 50  # a longer curve is a plain line


def _positive(values: np.ndarray) -> np.ndarray:
    return np.where(values > 0, values, np.nan)


def _steps_taken(standing: Standing) -> np.ndarray:
    steps = standing.columns["step_size"].copy()
    if standing.run.status not in ("running", "left-domain"):
        steps[-1] = np.nan
    return steps


class Quantity(NamedTuple):
    title: str
    detail: str
    scale: str
    values: Callable[[Standing], np.ndarray]


QUANTITIES = {
    "objective": Quantity(
        "F(x<sub>k</sub>)", "objective", "linear", lambda s: s.columns["objective"]
    ),
    "excess": Quantity(
        "F − F*", "", "log", lambda s: _positive(s.columns["objective"] - s.optimum)
    ),
    "decrement": Quantity(
        "λ<sub>k</sub>", "decrement", "log", lambda s: _positive(s.columns["decrement"])
    ),
    "step_size": Quantity("α<sub>k</sub>", "step size", "linear", _steps_taken),
    "lipschitz": Quantity(
        "L<sub>k</sub>", "metric", "log", lambda s: _positive(s.columns["lipschitz"])
    ),
}


class Chart:
    """One quantity, for every run."""

    def __init__(self, page: Page, name: str, x_range: models.DataRange1d, cursor: Table) -> None:
        self.quantity = quantity = QUANTITIES[name]
        plots = page.plots
        y_range = models.DataRange1d(range_padding=0.12, only_visible=True)
        self.figure = plot = plots.figure(
            name, x_range=x_range, y_range=y_range, y_axis_type=quantity.scale
        )
        plot.min_border_right = 14
        if name == "step_size":
            y_range.start = 0
        self._lines = Table("xs", "ys", "colour", "label", name=f"{name}-lines")
        self._markers = Table("x", "y", "colour")
        glyph = models.MultiLine(
            xs="xs", ys="ys", line_color="colour", line_width=2, line_join="round"
        )
        lines = plots.draw(plot, glyph, self._lines.source)
        dots = models.Scatter(x="x", y="y", size=5.5, fill_color="colour", line_color=None)
        plots.draw(plot, dots, self._markers.source)
        plots.draw(plot, models.VSpan(x="x", line_width=1), cursor.source, line_color="ink")
        x_range.renderers = [*x_range.renderers, lines]
        y_range.renderers = [lines]
        exact = models.CustomJSHover(code="return String(+value.toPrecision(10))")
        plot.add_tools(
            models.HoverTool(
                renderers=[lines],
                line_policy="nearest",
                tooltips=[("", "@label"), ("at", "$snap_x"), ("value", "$snap_y{custom}")],
                formatters={"$snap_y": exact},
            )
        )
        self._caption = Markup("wide caption")
        self.panel = column("plot", self._caption, canvas(plot))

    def show(self, standings: list[Standing], labels: list[str], axis: str, detail: str) -> None:
        xs, ys = [], []
        for standing in standings:
            picked = spaced(len(standing.columns[axis]))
            xs.append(standing.columns[axis][picked])
            ys.append(self.quantity.values(standing)[picked])
        colours = [PALETTE[standing.run.colour] for standing in standings]
        if any(np.isfinite(y).any() for y in ys):
            self._lines.show(xs=xs, ys=ys, colour=colours, label=labels)
        else:  # with no point at all, Bokeh draws no axes
            x = xs[0][[0, -1]] if xs else np.array([0.0, 10.0])
            self._lines.show(xs=[x], ys=[np.array([0.01, 1.0])], colour=["#0000"], label=[""])
        short = [at for at, x in enumerate(xs) if len(x) <= _MOST_MARKERS]
        self._markers.show(
            x=np.concatenate([[], *(xs[at] for at in short)]),
            y=np.concatenate([[], *(ys[at] for at in short)]),
            colour=[colours[at] for at in short for _ in xs[at]],
        )
        assign(self.figure.xaxis[0], axis_label=AXES[axis])
        title = heading(self.quantity.title, detail or self.quantity.detail)
        assign(self._caption, markup=f'<span title="{detail}">{title}</span>')


def spaced(length: int) -> np.ndarray:
    """Which rows to draw: all of a short run, and always the first and the last."""
    return np.linspace(0, length - 1, min(length, _MOST_POINTS)).round().astype(int)


class Curves:
    def __init__(self, page: Page) -> None:
        self._page, session = page, page.session
        self._x_range = models.DataRange1d(range_padding=0.05, only_visible=True, renderers=[])
        self._cursor = Table("x", name="cursor")
        self._charts: dict[str, Chart] = {}
        self._overlays = Overlays(page)
        self.mark_iteration = False  # even when the cursor follows the newest
        self._timeline = TimelineBar(page)
        self._fields = [
            Field(session, "axis", classes="", label=""),
            Field(session, "excess", pn.widgets.Toggle, classes=""),
            Field(session, "theory", classes="", options=TOGGLES),
        ]
        axis, excess, theory = (field.panel for field in self._fields)
        popover = column("card popover", theory)
        popover.visible = False
        opener = pn.widgets.Toggle(label="Theory", **styled())
        opener.link(popover, value="visible")
        self._row = row("fill gapped")
        bar = row("bar", self._timeline.panel, axis, excess, opener)
        self.panel = column("card curves gapped", bar, self._row, popover)

    def _chart(self, name: str) -> Chart:
        if name not in self._charts:
            self._charts[name] = Chart(self._page, name, self._x_range, self._cursor)
            self._overlays.attach(name, self._charts[name].figure)
            self._row.objects = [self._charts[n].panel for n in QUANTITIES if n in self._charts]
        return self._charts[name]

    def refresh(self) -> None:
        session, choices = self._page.session, self._page.choices
        for part in (self._timeline, *self._fields):
            part.refresh()
        names = ["excess" if choices.excess else "objective", "decrement", "step_size"]
        names += ["lipschitz"] * ("lipschitz" in choices.theory)
        charts = {name: self._chart(name) for name in names}
        for name, chart in self._charts.items():
            assign(chart.panel, visible=name in charts)
            assign(chart.figure.renderers[0], visible=name in charts)

        standings = session.standings()
        selected = next((s for s in standings if s.run is session.timeline.run), None)
        details = self._overlays.show(selected, names)
        if selected and "excess" not in details:
            details["excess"] = f"F* is {selected.origin}"
        labels = [f"#{s.run.number} {describe(s.run, session.runs)}" for s in standings]
        for name, chart in charts.items():
            chart.show(standings, labels, choices.axis, details.get(name, ""))
        self._show_cursor(selected)

    def _show_cursor(self, selected: Standing | None) -> None:
        timeline, axis = self._page.session.timeline, self._page.choices.axis
        record = timeline.record
        if selected and record and (timeline.cursor is not None or self.mark_iteration):
            columns = selected.columns
            self._cursor.show(x=[np.interp(record.iteration, columns["iteration"], columns[axis])])
        else:
            self._cursor.clear()
