"""How many iterations each method needs, against ρ."""

from scopt_core.plotting import PALETTE, Chart, Plate, Series, against_rho

from ..state.runs import Run
from .captions import names, rho_of
from .composed import ComposedPlot
from .elements import card, column
from .page import Page
from .runs import RunTable

_TITLE = "Iterations to converge"


class IterationsView:
    def __init__(self, page: Page) -> None:
        self._session = page.session
        self._plot = ComposedPlot(page, "iterations", x_scale="log", y_scale="log")
        self._table = RunTable(page)
        self.panel = column("fill gapped", card("fill", self._plot.panel), self._table.panel)

    def refresh(self) -> None:
        session = self._session
        self._table.refresh()
        self._plot.show(chart := iterations_chart(session.runs), session.runner.active)
        session.figures.offer("iterations", _TITLE, lambda: Plate([chart]), self._plot.panel)


def iterations_chart(runs: list[Run]) -> Chart:
    """A curve for each method, in the colour of its first run. Only converged runs count."""
    methods: dict[str, list[Run]] = {}
    for run, name in names(runs).items():
        if run.problem.rho > 0:
            parts = [part for part in name.apart if part != rho_of(run)] or name.shared[:2]
            methods.setdefault(" · ".join(parts), []).append(run)
    if not methods:
        return Chart(_TITLE)
    series = []
    for method, own in methods.items():
        ends = [(run.problem.rho, run.last) for run in own if run.status == "converged"]
        points = sorted((rho, max(last.iteration, 1)) for rho, last in ends if last)
        x, y = zip(*points, strict=True) if points else ((), ())
        series.append(Series(method, x, y, PALETTE[own[0].colour]))
    span = [run.problem.rho for own in methods.values() for run in own]
    legend = {each.name: each.colour for each in series}
    symbol = runs[0].loaded.kind.rho_symbol
    return against_rho(_TITLE, series, span, symbol, y_scale="log", legend=legend)
