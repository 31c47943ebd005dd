"""A sweep's contact sheet, or its coefficient paths, above its curves."""

import math

import numpy as np

from ...state.sweeper import Point
from ...state.tuning_target import TuningTarget
from ..elements import Markup, assign, column, heading, key, number, row
from ..page import Page
from ..plots import FALSE, FOUND, PALETTE
from ..problem_view import view_of
from .curve import RhoCurve, symbol

_MOST_PATHS = 150  # those that reach furthest
_SHEET_ASPECT = 2.7  # of the room for tiles, roughly, on any screen
_CURVES = {
    "Data fit": ("data_fit",),
    "Penalty": ("penalty",),
    "Edges": ("edges",),
    "Nonzeros": ("nonzeros",),
    "PSNR": ("psnr",),
    "SSIM": ("ssim",),
    "Recovery": ("precision", "recall"),
}


class Sheet:
    def __init__(self, page: Page) -> None:
        self._page = page
        self._tiles: list[Markup] = []
        self._grid = row("fill sheet")
        self._paths = RhoCurve(page, "paths", most_ticks=9, dots=4.5)
        self._curves: dict[str, RhoCurve] = {}
        self.lower = row("card curves gapped")
        self._tiled = column("fill", self._grid)  # the grid's own `display` would not let it hide
        self.upper = column("fill", self._tiled, self._paths.panel)

    def show(self, target: TuningTarget, rhos: list[float]) -> None:
        """`rhos` rise, and include those still to be solved."""
        solved, view = self._page.session.sweeper.points, view_of(target.loaded)
        points = [solved[rho] for rho in rhos if rho in solved]
        assign(self._tiled, visible=view.tiled)
        assign(self._paths.panel, visible=not view.tiled)
        if view.tiled:
            self._show_tiles(target, rhos, solved)
        else:
            self._show_paths(target, rhos, points)
        wanted = ["Data fit", "Penalty", *view.curves, *view.scores * (target.truth is not None)]
        if missing := [title for title in wanted if title not in self._curves]:
            self._curves |= {t: RhoCurve(self._page, f"sweep-{_CURVES[t][0]}") for t in missing}
            self.lower.objects = [self._curves[t].panel for t in _CURVES if t in self._curves]
        for title, curve in self._curves.items():
            assign(curve.panel, visible=title in wanted)
            if title in wanted:
                _show_curve(curve, title, rhos, points)

    def _show_tiles(
        self, target: TuningTarget, rhos: list[float], solved: dict[float, Point]
    ) -> None:
        if len(self._tiles) < len(rhos):
            more = range(len(self._tiles), len(rhos))
            self._tiles += [Markup("proof", on_action=self._choose) for _ in more]
            self._grid.objects = list(self._tiles)
        height, width = target.region[2:] if target.region else target.loaded.problem.shape[:2]
        lines = round(math.sqrt(len(rhos) * width / height / _SHEET_ASPECT))
        columns = math.ceil(len(rhos) / max(lines, 1))
        assign(self._grid, styles={"--columns": str(columns), "--aspect": f"{width / height:.4f}"})
        for place, tile in enumerate(self._tiles):
            markup = self._tile(rhos[place], solved.get(rhos[place])) if place < len(rhos) else ""
            assign(tile, visible=bool(markup), markup=markup)

    def _choose(self, rho: str) -> None:
        self._page.choices.change(rho=float(rho))

    def _tile(self, rho: float, point: Point | None) -> str:
        detail, picture = "", '<span class="blank"></span>'
        if point is not None:
            measures, picture = point.measures, str(point.sketch)
            detail = f"{measures['psnr']:.2f} dB" if "psnr" in measures else ""
            detail = f"{measures['edges']:,} edges" if "edges" in measures else detail
            detail = detail if measures["status"] == "converged" else measures["status"]
        chosen = str(rho == self._page.session.rho).lower()
        caption = heading(f"{symbol(self._page)} = {number(rho)}", detail)
        return (
            f'<button data-action="{rho!r}" aria-pressed="{chosen}">'
            f'<span class="print">{picture}</span><span class="label">{caption}</span></button>'
        )

    def _show_paths(self, target: TuningTarget, rhos: list[float], points: list[Point]) -> None:
        names, truth = target.loaded.problem.names, target.truth
        values = np.array([point.sketch for point in points], dtype=float).T
        reach = np.abs(values).max(axis=1) if points else np.zeros(0)
        drawn = np.argsort(-reach)[: min(np.count_nonzero(reach), _MOST_PATHS)][::-1]
        # The place keeps apart features that share a name.
        curves = {f"{names[at]} ({at + 1})" if names else str(at + 1): values[at] for at in drawn}
        if truth is None:
            colours = [PALETTE[at % len(PALETTE)] for at in drawn]
            detail = ""
        else:
            colours = [FOUND if truth[at] else FALSE for at in drawn]
            detail = key(FOUND, "in the truth") + key(FALSE, "not in it")
        if len(drawn) < (used := np.count_nonzero(reach)):
            detail += f"the largest {len(drawn)} of {used:,}"
        caption = heading("Coefficient paths", detail)
        self._paths.show(caption, rhos, [point.rho for point in points], curves, colours)


def _show_curve(curve: RhoCurve, title: str, rhos: list[float], points: list[Point]) -> None:
    curves = {name: np.array([point.measures[name] for point in points]) for name in _CURVES[title]}
    values, detail = curves[_CURVES[title][0]], ""
    if len(curves) > 1:
        title = "".join(map(key, PALETTE, map(str.capitalize, curves)))
    elif title in ("PSNR", "SSIM") and points:
        best = points[int(np.argmax(values))]
        detail = f"best at {number(best.rho)}"
    elif title == "Data fit" and points and np.ptp(values) < 0.02 * abs(values[0]):
        curves, detail = {"data_fit": values - values.min()}, "above its lowest"
    curve.show(heading(title, detail), rhos, [point.rho for point in points], curves)
