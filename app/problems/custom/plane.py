"""The playground's picture: the domain, the contours of F and each rule's path."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from bokeh import events

from scopt_core.problems.custom.playground import CORNERS, Path, dikin_ellipse

from ...views.elements import canvas, column
from ...views.page import Page
from ...views.plots import FALSE, Table, models

_ACROSS, _UP = (-2.15, 2.45), (-1.55, 1.8)


class Plane:
    def __init__(self, page: Page, moved: Callable[[float, float], None]) -> None:
        plot = page.plots.figure("plane", axes=False, zoom=False, x_range=_ACROSS, y_range=_UP)
        self._contours = Table("x", "y", name="plane-contours")
        self._paths = Table("x", "y", "colour", name="plane-paths")
        self._points = Table("x", "y", "colour")
        self._ellipses = Table("x", "y", "colour", name="plane-ellipses")
        self._targets = Table("x0", "y0", "x", "y", "colour", name="plane-targets")
        self._escapes = Table("x", "y", "text", name="plane-escapes")
        self._start = Table("x", "y", "text", name="plane-start")
        self._add_glyphs(page, plot)
        for event in (events.Pan, events.Tap):
            plot.on_event(event, lambda event: moved(event.x, event.y))
        self.panel = column("fill frame", canvas(plot, "picture"))
        aspect = np.ptp(_ACROSS) / np.ptp(_UP)
        self.panel.styles = {"--aspect": f"{aspect:.4f}"}

    def _add_glyphs(self, page: Page, plot: Any) -> None:
        draw = partial(page.plots.draw, plot)
        xy, lines = {"x": "x", "y": "y"}, {"xs": "x", "ys": "y"}
        domain, kinks = Table("x", "y"), Table("x", "y")
        domain.show(x=CORNERS[:, 0], y=CORNERS[:, 1])
        kinks.show(x=[np.array(_ACROSS), np.zeros(2)], y=[np.zeros(2), np.array(_UP)])
        draw(models.Patch(**xy, line_width=2), domain, fill_color="soft", line_color="ink")
        draw(
            models.MultiLine(**lines, line_alpha=0.3, line_dash="dotted"), kinks, line_color="faint"
        )
        draw(models.MultiLine(**lines, line_alpha=0.3), self._contours, line_color="faint")
        tint = {"fill_color": "colour", "fill_alpha": 0.07, "line_color": "colour"}
        draw(models.Patches(**lines, **tint, line_alpha=0.6), self._ellipses)
        ends = {"x0": "x0", "y0": "y0", "x1": "x", "y1": "y"}
        draw(models.Segment(**ends, line_color="colour", line_dash="dashed"), self._targets)
        squares = models.Scatter(**xy, marker="square", size=7, line_color="colour", line_width=1.4)
        draw(squares, self._targets, fill_color="paper")
        draw(models.MultiLine(**lines, line_color="colour", line_width=2.2), self._paths)
        draw(models.Scatter(**xy, size=7, fill_color="colour"), self._points, line_color="paper")
        crosses = models.Scatter(**xy, marker="x", size=13, line_color=FALSE, line_width=2.5)
        draw(crosses, self._escapes)
        above = {**xy, "text": "text", "text_align": "center", "y_offset": -15}
        draw(models.Text(**above, text_color=FALSE), self._escapes)
        handle = models.Scatter(**xy, size=15, line_width=2.5)
        draw(handle, self._start, fill_color="paper", line_color="ink")
        draw(models.Text(**above), self._start, text_color="ink")

    def show_start(self, x: float, y: float) -> None:
        self._start.show(x=[x], y=[y], text=["drag me"])

    def show_contours(self, lines: list[np.ndarray]) -> None:
        self._contours.show(**_polylines(lines))

    def show_paths(self, paths: dict[str, Path], focus: str, steps: int) -> None:
        """Paths by colour, up to iterate `steps`. That of `focus` is on top, with its details."""
        order = sorted(paths, key=lambda colour: colour == focus)
        shown = [paths[colour].points[: steps + 1] for colour in order]
        self._paths.show(**_polylines(shown), colour=order)
        points = np.concatenate(shown)
        colours = [colour for colour, path in zip(order, shown, strict=True) for _ in path]
        self._points.show(x=points[:, 0], y=points[:, 1], colour=colours)

        targets = paths[focus].targets[: steps + 1]
        origins, same = paths[focus].points[: len(targets)], [focus] * len(targets)
        self._ellipses.show(**_polylines([dikin_ellipse(x) for x in origins]), colour=same)
        self._targets.show(
            x0=origins[:, 0], y0=origins[:, 1], x=targets[:, 0], y=targets[:, 1], colour=same
        )
        ends = [p.points[-1] for p in paths.values() if len(p.targets) < len(p.points) <= steps + 1]
        # One that lands beyond the frame is marked at its edge.
        low, high = np.transpose([_ACROSS, _UP]) + np.array([(0.4, 0.08), (-0.4, -0.25)])
        x, y = np.clip(np.reshape(ends, (-1, 2)), low, high).T
        self._escapes.show(x=x, y=y, text=["left the domain"] * len(ends))


def _polylines(lines: list[np.ndarray]) -> dict[str, list[np.ndarray]]:
    return {"x": [line[:, 0].copy() for line in lines], "y": [line[:, 1].copy() for line in lines]}
