"""The plots of a study, in which a click picks a run."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from bokeh import events

from scopt_core.plotting import Chart
from scopt_core.studies.running import Run
from scopt_core.studies.tally import Tally

from ..composed import ComposedPlot
from ..page import Page
from ..plots import Table, models

_REACH = 0.06  # of a click, as a share of the frame


class Point(NamedTuple):
    x: float
    y: float
    run: Run
    colour: str = ""  # of its dot, unless the chart draws it


class PointPlot(ComposedPlot):
    def __init__(
        self, page: Page, name: str, pick: Callable[[Run], None], scales: tuple[str, str]
    ) -> None:
        super().__init__(page, name, *scales)
        self._pick = pick
        self._runs: Sequence[Point] = ()
        self._dots = Table("x", "y", "colour", "run", "case", name=f"{name}-runs")
        dots = models.Scatter(x="x", y="y", size=6, fill_color="colour", line_color=None)
        drawn = page.plots.draw(self.figure, dots, self._dots)
        drawn.level = "annotation"
        tips = [("method", "@run"), ("case", "@case")]
        self.figure.add_tools(models.HoverTool(renderers=[drawn], tooltips=tips))
        self.figure.on_event(events.Tap, self._tapped)

    def show_runs(self, chart: Chart, points: Sequence[Point], growing: bool) -> None:
        self.show(chart, growing)
        self._runs, dots = points, [point for point in points if point.colour]
        self._dots.show(
            x=[point.x for point in dots],
            y=[point.y for point in dots],
            colour=[point.colour for point in dots],
            run=[point.run.entry.label for point in dots],
            case=[point.run.entry.case.name for point in dots],
        )

    def _tapped(self, event: Any) -> None:
        if not self._runs or event.x is None or event.y is None:
            return
        chart, plot = self.chart, self.figure
        across = _shares([p.x for p in self._runs], event.x, plot.x_range, chart.x_scale)
        up = _shares([p.y for p in self._runs], event.y, plot.y_range, chart.y_scale)
        distances = np.nan_to_num(np.hypot(across, up), nan=math.inf)[::-1]  # the top one first
        if distances.min() < _REACH or not chart.series:  # a heat map has no gaps
            self._pick(self._runs[-1 - int(distances.argmin())].run)


def _shares(values: list[float], at: float, span: Any, scale: str) -> np.ndarray:
    places = np.array([*values, at, span.start, span.end], float)
    with np.errstate(all="ignore"):
        places = np.log(places) if scale == "log" else places
        return (places[:-3] - places[-3]) / (places[-1] - places[-2])


def corners(tally: Tally, cost: str, colours: Mapping[str, str], only: str | None) -> list[Point]:
    """Of the profiles: one for each run that solved its case."""
    return [
        Point(ratio, share, run, colours[label])
        for label, own in tally.profiles(cost).items()
        if only in (None, label)
        for ratio, share, run in own
    ]


def means(tally: Tally, cost: str, name: str) -> list[Point]:
    """Of the curves against a constant. Each stands for its dearest run."""
    values = {entry.constants[name] for entry in tally.entries if name in entry.constants}
    return [
        Point(value, row["cost"], row["worst"])
        for row in tally.typical(cost)
        for value in values
        if row["entry"].constants.get(name, value) == value
    ]


def cells(tally: Tally, cost: str, method: str) -> list[Point]:
    """The middles of those of a method's heat map, whose first row is at the top."""
    rows = [row for row in tally.typical(cost) if row["entry"].method == method]
    keys = [[row["entry"].constants.get(name, 0) for name in tally.constants] for row in rows]
    across, down = (sorted(set(values)) for values in zip(*keys, strict=True))
    return [
        Point(across.index(x) + 0.5, len(down) - down.index(y) - 0.5, row["worst"])
        for (x, y), row in zip(keys, rows, strict=True)
    ]
