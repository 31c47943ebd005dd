"""A chart on screen. HoloViews draws it in the background, and the page only hangs it up."""

import pickle
import time
from html import escape
from threading import Event
from typing import Any

import numpy as np

from scopt_core.plotting import Chart, round_ticks, to_bokeh

from .elements import Markup, assign, canvas, column, heading, key
from .page import Page
from .plots import Look, models, sizes_of

_SHORT = "return String(+tick.toPrecision(4)).replace('-', '−')"
_NO_POINTS: dict[str, Any] = dict.fromkeys(("x", "y", "name", "colour"), ())
_REST_SECONDS = 1.0  # between drawings of a growing chart, which take the interpreter from solvers


class ComposedPlot:
    """Its frame stays while the marks change, so that the page neither blinks nor is laid out."""

    def __init__(
        self,
        page: Page,
        name: str,
        x_scale: str = "linear",
        y_scale: str = "linear",
        most_ticks: int = 5,
    ) -> None:
        self._page, self._most_ticks = page, most_ticks
        self._job = page.session.job("plot")
        self.chart = Chart("")
        self._submitted, self._due, self._complete = b"", 0.0, Event()
        self._hung: dict[Any, dict[str, float]] = {}  # renderers, with their sizes as drawn
        ranges: dict[str, Any] = {"x_range": (0.1, 10), "y_range": (0.1, 1)}
        self.figure = plot = page.plots.figure(
            name, zoom=False, x_axis_type=x_scale, y_axis_type=y_scale, **ranges
        )
        plot.yaxis.visible = False
        self._points = models.ColumnDataSource(_NO_POINTS.copy(), name=f"{name}-points")
        self._round = models.FixedTicker()
        if x_scale == "log":
            plot.xgrid.ticker = plot.xaxis.ticker = self._round
            plot.xaxis.formatter = models.CustomJSTickFormatter(code=_SHORT)
        tips = [("curve", "@name"), ("at", "@x"), ("value", "@y")]
        self._hover = models.HoverTool(renderers=[], tooltips=tips)
        plot.add_tools(self._hover)
        page.plots.styled(self._restyle)
        self._caption = Markup("wide caption cornered")
        self.panel = column("plot", self._caption, canvas(plot))

    def show(self, chart: Chart, growing: bool = False) -> None:
        """Cheap if nothing has changed. A `growing` chart is redrawn only now and then."""
        self.chart, plot = chart, self.figure
        keys = "".join(key(colour, name) for name, colour in chart.legend.items())
        assign(self._caption, markup=heading(escape(chart.title), keys + escape(chart.detail)))
        assign(plot.xaxis[0], axis_label=_literal(chart.across))
        if chart.x_range and None not in chart.x_range:
            self._span(*chart.x_range)
        if not chart.marks and not any(len(series.x) for series in chart.series):
            self._job.cancel()
            self._submitted = b""
            self._hang([])
            return
        self._complete.clear() if growing else self._complete.set()
        # A drawing under way is left to finish, or a quick sweep would show nothing until its end.
        if not self._job.busy and (content := _content(chart)) != self._submitted:
            self._submitted = content
            self._job.submit(self._draw, self._drawn, self._page.session.report)

    def _draw(self, _: Event) -> tuple[Chart, Any]:
        self._complete.wait(self._due - time.monotonic())
        chart = self.chart
        return chart, to_bokeh(chart)

    def _drawn(self, outcome: tuple[Chart, Any]) -> None:
        (chart, drawn), plot = outcome, self.figure
        self._submitted, self._due = _content(chart), time.monotonic() + _REST_SECONDS
        self._span(drawn.x_range.start, drawn.x_range.end)
        assign(plot.y_range, start=drawn.y_range.start, end=drawn.y_range.end)
        for axis, ticks in ((plot.xaxis[0], chart.x_ticks), (plot.yaxis[0], chart.y_ticks)):
            if ticks:
                names = {at: _literal(text) for at, text in ticks.items()}
                # In any other order, Bokeh takes the labels to overlap, and drops them.
                axis.update(ticker=sorted(ticks), major_label_overrides=names)
        plot.grid.visible = chart.gridded
        self._hang(list(drawn.renderers))

    def _span(self, low: Any, high: Any) -> None:
        assign(self.figure.x_range, start=low, end=high)
        if self.chart.x_scale == "log":
            most = self._most_ticks - 2 * self._page.choices.present
            assign(self._round, ticks=round_ticks(low, high, most))

    def _hang(self, renderers: list[Any]) -> None:
        if not renderers and not self._hung:
            return
        own = [each for each in self.figure.renderers if each not in self._hung]
        self._hung = {each: sizes_of(each.glyph) for each in renderers}
        self._restyle(self._page.plots.look)
        dots = [each for each in renderers if "name" in each.data_source.data]
        for each in renderers:  # Bokeh's variants of a glyph would not follow the look
            each.update(hover_glyph=None, selection_glyph=None, nonselection_glyph=None)
        # One source for good: a browser keeps those that were taken down for a while.
        self._points.data = dict(dots[0].data_source.data) if dots else _NO_POINTS.copy()
        for each in dots[:1]:
            each.data_source = self._points
        self._hover.renderers, self.figure.renderers = dots, own + renderers
        assign(self.figure.yaxis[0], visible=bool(renderers))

    def _restyle(self, look: Look) -> None:
        for renderer, sizes in self._hung.items():
            renderer.glyph.update(**{name: size * look.weight for name, size in sizes.items()})
            if isinstance(renderer.glyph, models.Text):
                renderer.glyph.text_font_size = look.font_size


def _content(chart: Chart) -> bytes:
    """What is drawn inside the frame, in a form that `==` can compare."""
    series = [(s.name, *s[3:], np.array([s.x, s.y], float).tobytes()) for s in chart.series]
    marks = [pickle.dumps((mark.element, mark.data, dict(mark.style))) for mark in chart.marks]
    return repr(
        (series, marks, chart.x_range, chart.y_range, chart.x_ticks, chart.y_ticks)
    ).encode()


def _literal(text: str) -> str:
    """Bokeh takes a label between TeX's delimiters for a formula, unless something precedes it."""
    return f"\u200b{text}" if text.startswith(("$", "\\")) else text
