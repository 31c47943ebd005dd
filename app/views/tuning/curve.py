"""Curves against ρ. A click chooses the nearest value."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from bokeh import events

from ..elements import Markup, assign, canvas, column
from ..extent import Extent
from ..page import Page
from ..plots import PALETTE, Table, models

_SHORT = "return String(+tick.toPrecision(4)).replace('-', '−')"


def symbol(page: Page) -> str:
    return page.choices.kind.rho_symbol


def round_ticks(low: float, high: float, most: int) -> list[float]:
    """The finest set of round numbers that a narrow log axis has room for."""
    powers = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    for leads in (range(1, 10), (1, 2, 5), (1, 3), (1,)):
        ticks = [tick for p in powers for lead in leads if low <= (tick := lead * 10.0**p) <= high]
        if len(ticks) <= most:
            break
    return ticks[:: math.ceil(len(ticks) / most)] if ticks else [math.sqrt(low * high)]


class RhoCurve:
    """Lines with a solid upright at the chosen ρ, and a dashed one at the suggested."""

    def __init__(self, page: Page, name: str, most_ticks: int = 5, dots: float = 6) -> None:
        self._page, self._most_ticks = page, most_ticks
        self._rhos: Sequence[float] = ()
        self._up, plots = Extent(), page.plots
        self._plot = plot = plots.figure(
            name, zoom=False, x_axis_type="log", x_range=(0.1, 10), y_range=self._up.range
        )
        self._ticks = plot.xgrid[0].ticker = plot.xaxis[0].ticker = models.FixedTicker()
        plot.xaxis[0].formatter = models.CustomJSTickFormatter(code=_SHORT)
        plot.on_event(events.Tap, self._tapped)
        self._chosen, self._suggested = Table("x", name=f"{name}-chosen"), Table("x")
        self._lines = Table("xs", "ys", "colour")
        self._dots = Table("x", "y", "colour", "name", name=f"{name}-points")
        plots.draw(plot, models.VSpan(x="x", line_width=1), self._chosen, line_color="ink")
        dashed = models.VSpan(x="x", line_width=2, line_dash="dashed", line_color=PALETTE[2])
        plots.draw(plot, dashed, self._suggested)
        lines = models.MultiLine(xs="xs", ys="ys", line_color="colour", line_width=dots / 3.5)
        plots.draw(plot, lines, self._lines)
        marks = models.Scatter(x="x", y="y", size=dots, fill_color="colour", line_color=None)
        hover = models.HoverTool(
            renderers=[plots.draw(plot, marks, self._dots)],
            tooltips=[("curve", "@name"), ("at", "@x"), ("value", "@y")],
        )
        plot.add_tools(hover)
        self._caption = Markup("wide caption")
        self.panel = column("plot", self._caption, canvas(plot))

    def _tapped(self, event: Any) -> None:
        if self._rhos and event.x and event.x > 0:
            nearest = min(self._rhos, key=lambda rho: abs(math.log(rho / event.x)))
            self._page.choices.change(rho=nearest)

    def show(
        self,
        caption: str,
        span: Sequence[float],
        rhos: Sequence[float],
        curves: Mapping[str, Sequence[float] | np.ndarray],
        colours: Sequence[str] = PALETTE,
    ) -> None:
        """`span` are values of ρ to keep in view. The curves are by name."""
        session, self._rhos = self._page.session, rhos
        assign(self._caption, markup=caption)
        ys = [np.array(values, dtype=float) for values in curves.values()]
        ys = [np.where(np.isfinite(y), y, np.nan) for y in ys]
        xs, colours = [np.array(rhos, dtype=float)] * len(ys), list(colours[: len(ys)])
        self._lines.show(xs=xs, ys=ys, colour=colours)
        self._dots.show(
            x=np.concatenate([[], *xs]),
            y=np.concatenate([[], *ys]),
            colour=[colour for colour in colours for _ in rhos],
            name=[name for name in curves for _ in rhos],
        )
        self._up.fit(np.concatenate([[], *ys]))
        assign(self._plot.yaxis[0], visible=bool(rhos))
        margin = (max(span) / min(span)) ** 0.05 if max(span) > min(span) else 1.5
        low, high = min(span) / margin, max(span) * margin
        assign(self._plot.x_range, start=low, end=high)
        most = self._most_ticks - 2 * self._page.choices.present
        assign(self._ticks, ticks=round_ticks(low, high, most))
        assign(self._plot.xaxis[0], axis_label=symbol(self._page))
        for table, rho in ((self._chosen, session.rho), (self._suggested, session.adviser.rho)):
            table.show(x=[rho] if rho else [])
