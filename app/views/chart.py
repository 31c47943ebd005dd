"""One quantity of every run, as curves."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..state.choices import AXES
from ..state.standings import Standing
from .elements import Markup, assign, canvas, column, heading
from .extent import Extent
from .page import Page
from .plots import PALETTE, Table, models

_MOST_POINTS = 400  # of one curve
_MOST_MARKERS = 50  # a longer curve is a plain line
_SHAPES = ("circle", "square", "triangle", "inverted_triangle")  # so that equal runs both show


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

    def __init__(self, page: Page, name: str, across: Extent, cursor: Table) -> None:
        self._page, self._from_zero = page, name == "step_size"
        self.quantity = quantity = QUANTITIES[name]
        self._up = Extent(log=quantity.scale == "log")
        plots = page.plots
        self.figure = plot = plots.figure(
            name, x_range=across.range, y_range=self._up.range, y_axis_type=quantity.scale
        )
        plot.min_border_right = 14
        if quantity.scale == "log":
            plot.yaxis.ticker = plot.ygrid.ticker = self._up.decades
        self._lines = Table("xs", "ys", "colour", "label", name=f"{name}-lines")
        self._markers = Table("x", "y", "colour", "shape")
        glyph = models.MultiLine(
            xs="xs", ys="ys", line_color="colour", line_width=1.8, line_join="round"
        )
        lines = plots.draw(plot, glyph, self._lines)
        dots = models.Scatter(
            x="x", y="y", marker="shape", size=6.5, fill_color="colour", line_color=None
        )
        markers = plots.draw(plot, dots, self._markers)
        lines.level = markers.level = "overlay"  # a canvas apart, so the axes are not painted again
        plots.draw(plot, models.VSpan(x="x", line_width=1), cursor, line_color="ink")
        exact = models.CustomJSHover(code="return String(+value.toPrecision(10))")
        plot.add_tools(
            models.HoverTool(
                renderers=[lines],
                line_policy="nearest",
                tooltips=[("run", "@label"), ("at", "$snap_x"), ("value", "$snap_y{custom}")],
                formatters={"$snap_y": exact},
            )
        )
        self._caption = Markup("wide caption")
        self.panel = column("plot", self._caption, canvas(plot))

    def show(
        self, standings: list[Standing], labels: list[str], detail: str, also: np.ndarray
    ) -> None:
        """`also` are the heights of whatever else is drawn, which must be in view too."""
        axis, xs, ys = self._page.choices.axis, [], []
        for standing in standings:
            values = self.quantity.values(standing)
            picked = outline(values)
            xs.append(standing.columns[axis][picked])
            ys.append(values[picked])
        colours = [PALETTE[standing.run.colour] for standing in standings]
        self._lines.show(xs=xs, ys=ys, colour=colours, label=labels)
        short = [at for at, x in enumerate(xs) if max(map(len, xs)) <= _MOST_MARKERS or len(x) < 9]
        self._markers.show(
            x=np.concatenate([[], *(xs[at] for at in short)]),
            y=np.concatenate([[], *(ys[at] for at in short)]),
            colour=[colours[at] for at in short for _ in xs[at]],
            shape=[_SHAPES[standings[at].run.colour % 4] for at in short for _ in xs[at]],
        )
        room = (0 if self._from_zero else 0.2, 0) if self._page.session.runner.flat_out else None
        self._up.fit(np.concatenate([also, *ys, [0.0] * (self._from_zero and bool(ys))]), room)
        x_axis = self.figure.xaxis[0]
        assign(x_axis, axis_label=AXES[axis])
        assign(x_axis.ticker, min_interval=0 if axis == "seconds" else 1)
        title = heading(self.quantity.title, detail or self.quantity.detail)
        assign(self._caption, markup=f'<span title="{detail}">{title}</span>')


def outline(values: np.ndarray) -> np.ndarray:
    """Which points to draw: all of a short curve, and each stretch's extremes of a long one."""
    count = len(values)
    if count <= _MOST_POINTS:
        return np.arange(count)
    width = -(-2 * count // _MOST_POINTS)
    stretches = np.pad(np.nan_to_num(values), (0, -count % width), "edge").reshape(-1, width)
    starts = np.arange(0, count, width)
    extremes = [starts + stretches.argmin(1), starts + stretches.argmax(1)]
    return np.unique(np.concatenate([[0, count - 1], *extremes]))
