"""Curves against ρ. A click chooses the nearest value."""

import math
from typing import Any

from bokeh import events

from scopt_core.plotting import INK, PALETTE, Chart, Mark

from ..composed import ComposedPlot
from ..page import Page
from ..plots import Table, models


def symbol(page: Page) -> str:
    return page.choices.kind.rho_symbol


class RhoCurve(ComposedPlot):
    """With a solid upright at the chosen ρ and a dashed one at the suggested, which are live."""

    def __init__(self, page: Page, name: str, most_ticks: int = 5) -> None:
        super().__init__(page, name, "log", most_ticks=most_ticks)
        self.figure.on_event(events.Tap, self._tapped)
        self._chosen, self._suggested = Table("x", name=f"{name}-chosen"), Table("x")
        solid = models.VSpan(x="x", line_width=1)
        dashed = models.VSpan(x="x", line_width=2, line_dash="dashed", line_color=PALETTE[2])
        page.plots.draw(self.figure, solid, self._chosen, line_color="ink")
        page.plots.draw(self.figure, dashed, self._suggested)

    def _tapped(self, event: Any) -> None:
        rhos = [rho for series in self.chart.series[:1] for rho in series.x]
        if rhos and event.x and event.x > 0:
            self._page.choices.change(rho=min(rhos, key=lambda rho: abs(math.log(rho / event.x))))

    def show(self, chart: Chart, growing: bool = False) -> None:
        super().show(chart, growing)
        session = self._page.session
        for table, rho in ((self._chosen, session.rho), (self._suggested, session.adviser.rho)):
            table.show(x=[rho] if rho else [])


def with_uprights(page: Page, chart: Chart) -> Chart:
    """For paper, where nothing else says what they are."""
    session, marks, legend = page.session, [], dict(chart.legend)
    for word, rho, style in (
        ("chosen", session.rho, {"colour": INK}),
        ("suggested", session.adviser.rho, {"colour": PALETTE[2], "dash": "dashed", "width": 2}),
    ):
        if rho:
            marks.append(Mark("VLines", {"x": [rho]}, style))
            legend[f"{word} {symbol(page)} = {rho:.3g}"] = str(style["colour"])
    return chart._replace(marks=marks, legend=legend)
