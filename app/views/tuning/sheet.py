"""A sweep's contact sheet, or its coefficient paths, above its curves."""

import math
from collections.abc import Callable
from typing import Any

from scopt_core.plotting import SWEPT, Chart, Plate, coefficient_paths, picture, sweep_charts

from ...state.sweeper import Point
from ...state.tuning_target import TuningTarget, plan_of
from ..elements import Markup, assign, column, heading, number, row
from ..page import Page
from ..problem_view import view_of
from ..sketches import pixels_in
from .curve import RhoCurve, symbol, with_uprights

_SHEET_ASPECT = 2.7  # of the room for tiles, roughly, on any screen


class Sheet:
    def __init__(self, page: Page) -> None:
        self._page = page
        self._tiles: list[Markup] = []
        self._grid = row("fill sheet")
        self._paths = RhoCurve(page, "paths", most_ticks=9)
        self._curves: dict[str, RhoCurve] = {}
        self.lower = row("fill gapped")
        self._tiled = column("fill", self._grid)  # the grid's own `display` would not let it hide
        self.upper = column("fill", self._tiled, self._paths.panel)
        self._offer("sheet", "Contact sheet", self._sheet_plate, self._tiled)
        self._offer("paths", "Coefficient paths", self._paths_plate, self._paths.panel)
        self._offer("sweep", "Sweep curves", self._curves_plate, self.lower)

    def _offer(self, name: str, label: str, make: Callable[..., Plate], panel: Any) -> None:
        session = self._page.session
        sweeper = session.sweeper
        session.figures.offer(
            name,
            label,
            lambda: make(sweeper.target, sweeper.rhos),
            panel,
            lambda: sweeper.points and panel.visible,
        )

    def show(self, target: TuningTarget, rhos: list[float]) -> None:
        """`rhos` rise, and include those still to be solved."""
        sweeper, tiled = self._page.session.sweeper, view_of(target.loaded).tiled
        assign(self._tiled, visible=tiled)
        assign(self._paths.panel, visible=not tiled)
        if tiled:
            self._show_tiles(target, rhos, sweeper.points)
        else:
            self._paths.show(self._paths_chart(target, rhos), sweeper.busy)
        charts = self._charts(target, rhos)
        if missing := charts.keys() - self._curves.keys():
            self._curves |= {name: RhoCurve(self._page, f"sweep-{name}") for name in missing}
            self.lower.objects = [
                self._curves[name].panel for name in SWEPT if name in self._curves
            ]
        for name, curve in self._curves.items():
            assign(curve.panel, visible=name in charts)
            if chart := charts.get(name):  # a narrow caption has room for a title or for keys
                curve.show(chart._replace(title="") if chart.legend else chart, sweeper.busy)

    def _charts(self, target: TuningTarget, rhos: list[float]) -> dict[str, Chart]:
        view, points = view_of(target.loaded), self._page.session.sweeper.points
        titles = ["Data fit", "Penalty", *view.curves, *view.scores * (target.truth is not None)]
        wanted = [name for name, title in SWEPT.items() if title in titles]
        rows = [point.measures for point in points.values()]
        return sweep_charts(rows, wanted, rhos, symbol(self._page))

    def _paths_chart(self, target: TuningTarget, rhos: list[float]) -> Chart:
        solutions = {rho: point.sketch for rho, point in self._page.session.sweeper.points.items()}
        names = target.loaded.problem.names
        return coefficient_paths(solutions, names, target.truth, rhos, symbol(self._page))

    def _show_tiles(
        self, target: TuningTarget, rhos: list[float], solved: dict[float, Point]
    ) -> None:
        if len(self._tiles) < len(rhos):
            more = range(len(self._tiles), len(rhos))
            self._tiles += [Markup("proof", on_action=self._choose) for _ in more]
            self._grid.objects = list(self._tiles)
        height, width = target.region[2:] if target.region else plan_of(target.loaded.problem)
        lines = round(math.sqrt(len(rhos) * width / height / _SHEET_ASPECT))
        columns = math.ceil(len(rhos) / max(lines, 1))
        assign(self._grid, styles={"--columns": str(columns), "--aspect": f"{width / height:.4f}"})
        for place, tile in enumerate(self._tiles):
            markup = self._tile(rhos[place], solved.get(rhos[place])) if place < len(rhos) else ""
            assign(tile, visible=bool(markup), markup=markup)

    def _choose(self, rho: str) -> None:
        self._page.choices.change(rho=float(rho))

    def _tile(self, rho: float, point: Point | None) -> str:
        sketch = '<span class="blank"></span>' if point is None else point.sketch
        chosen = str(rho == self._page.session.rho).lower()
        caption = heading(self._name(rho), _detail(point.measures) if point else "")
        return (
            f'<button data-action="{rho!r}" aria-pressed="{chosen}">'
            f'<span class="print">{sketch}</span><span class="label">{caption}</span></button>'
        )

    def _name(self, rho: float) -> str:
        return f"{symbol(self._page)} = {number(rho)}"

    def _sheet_plate(self, target: TuningTarget, rhos: list[float]) -> Plate:
        charts = [
            picture(self._name(rho), pixels_in(str(point.sketch)), detail=_detail(point.measures))
            for rho, point in sorted(self._page.session.sweeper.points.items())
        ]
        return Plate(charts, math.ceil(math.sqrt(len(charts))))

    def _paths_plate(self, target: TuningTarget, rhos: list[float]) -> Plate:
        return Plate([with_uprights(self._page, self._paths_chart(target, rhos))], size=(8, 4.5))

    def _curves_plate(self, target: TuningTarget, rhos: list[float]) -> Plate:
        charts = self._charts(target, rhos).values()
        return Plate([with_uprights(self._page, chart) for chart in charts], size=(3.4, 3.2))


def _detail(measures: dict) -> str:
    if measures["status"] != "converged":
        return measures["status"]
    if "edges" in measures:
        return f"{measures['edges']:,} edges"
    return f"{measures['psnr']:.2f} dB" if "psnr" in measures else ""
