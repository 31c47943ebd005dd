"""F along one direction, with its bound, its domain and the points that a rule tried."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np
from bokeh import events

from scopt_core import Record
from scopt_core.engine.inspection import StepView

from .elements import assign, canvas
from .page import Page
from .plots import FALSE, Table, models

_LOG_BELOW = 0.03  # an α* this small would be lost at the left edge of a linear axis


class LinePlot:
    def __init__(self, page: Page, tapped: Callable[[float], None]) -> None:
        self._view: StepView | None = None
        self._log = False
        self._plot = plot = page.plots.figure("line", zoom=False, x_range=(0, 1), y_range=(-1, 1))
        plot.min_border_right = 10
        plot.on_event(events.Tap, lambda event: tapped(10**event.x if self._log else event.x))
        self._linear_ticks = plot.xaxis[0].ticker
        self._log_ticks = models.FixedTicker(ticks=list(range(-16, 2)))
        self._curve = Table("x", "y", "colour", name="line-values")
        self._bound = Table("x", "y", name="line-bound")
        self._outside = Table("left", "right", name="line-outside")
        self._analytic = Table("x")
        self._trials = Table("x", "y", "text", "marker", name="line-trials")
        self._accepted = Table("x", "y", "colour", name="line-accepted")
        self._labels = Table("x", "y", "text", "align", name="line-labels")
        self._hand = Table("x", "y", name="line-hand")
        self._add_glyphs(page)
        self.panel = canvas(plot)

    def _add_glyphs(self, page: Page) -> None:
        draw = partial(page.plots.draw, self._plot)
        xy = {"x": "x", "y": "y"}
        wall = {"fill_color": FALSE, "fill_alpha": 0.11, "line_color": None}
        draw(models.VStrip(x0="left", x1="right", **wall), self._outside)
        draw(models.VSpan(x="x", line_dash="dotted"), self._analytic, line_color="faint")
        dashed = models.Line(**xy, line_dash="dashed", line_width=1.5)
        draw(dashed, self._bound, line_color="ink")
        draw(models.MultiLine(xs="x", ys="y", line_color="colour", line_width=2.4), self._curve)
        halo = models.Scatter(**xy, size=15, fill_color="colour", fill_alpha=0.45, line_width=1.5)
        draw(halo, self._accepted, line_color="ink")
        trials = models.Scatter(**xy, size=7, marker="marker", line_width=1.5)
        draw(trials, self._trials, fill_color="ink", line_color="ink")
        numbers = models.Text(**xy, text="text", text_align="center", y_offset=-17)
        draw(numbers, self._trials, text_color="ink")
        words = models.Text(**xy, text="text", text_align="align", text_baseline="middle")
        draw(words, self._labels, text_color="faint")
        hand = models.Scatter(**xy, size=12, marker="diamond", line_width=1.5)
        draw(hand, self._hand, fill_color="paper", line_color="ink")

    def _place(self, step_size: np.ndarray | float) -> np.ndarray:
        return np.log10(np.maximum(step_size, 1e-300)) if self._log else np.asarray(step_size)

    def clear(self) -> None:
        self._view = None
        tables = self._curve, self._bound, self._outside, self._analytic, self._trials
        for table in (*tables, self._accepted, self._labels, self._hand):
            table.clear()

    def show(self, view: StepView, record: Record, colour: str) -> None:
        self._view, analytic = view, record.analytic_step or 1.0
        self._log = analytic < _LOG_BELOW
        nearest = min([analytic, record.step_size, *(trial[0] for trial in record.trials)])
        left = math.log10(nearest / 8) if self._log else 0.0
        right = float(self._place(max(1.25, 1.1 * record.step_size)))
        steps = view.step_sizes
        if self._log:  # F is nearly straight between the samples, but not on this axis
            steps = np.union1d(steps[steps > 0], np.geomspace(10**left, steps[-1], 80))
        values = np.interp(steps, view.step_sizes, view.values) - view.start
        depth = -float(np.nanmin(values[np.isfinite(values)], initial=0)) or 1e-16
        top = 0.75 * depth

        def visible(heights: np.ndarray) -> np.ndarray:
            return np.where(np.isfinite(heights), np.minimum(heights, 50 * depth), np.nan)

        x, y = self._place(steps), visible(values)
        if view.edge is not None and view.edge <= steps[-1] * 1.01:  # the climb to the edge
            x, y = np.append(x, self._place(view.edge)), np.append(y, 50 * depth)
        self._curve.show(x=[x], y=[y], colour=[colour])
        bounded = view.step_sizes > 0 if self._log else slice(None)
        bounds = visible(view.bounds - view.start)
        x, y = self._place(view.step_sizes[bounded]), bounds[bounded]
        if record.decrement > 1:  # the bound climbs without end at α = 1/λ
            known = np.isfinite(y)
            x = np.append(x[known], self._place(1 / record.decrement))
            y = np.append(y[known], 50 * depth)
        self._bound.show(x=x, y=y)

        tried = np.array(record.trials, dtype=float).reshape(-1, 2)
        heights = tried[:, 1] - view.start
        self._trials.show(
            x=self._place(tried[:, 0]),
            y=np.minimum(heights, 0.3 * top),
            text=[str(order + 1) for order in range(len(tried))],
            marker=[
                "circle" if h <= 0.3 * top else "x" if h == np.inf else "triangle" for h in heights
            ],
        )
        accepted = min(-view.achieved_decrease, 0.3 * top)
        self._accepted.show(x=[float(self._place(record.step_size))], y=[accepted], colour=[colour])
        self._annotate(view, float(self._place(analytic)), right, top)
        self._frame((left, right), (-1.2 * depth, top))

    def _annotate(self, view: StepView, analytic: float, right: float, top: float) -> None:
        self._analytic.show(x=[analytic])
        labels = [(analytic, 0.8 * top, "α* ", "right")]
        if view.edge is not None and (edge := float(self._place(view.edge))) < right:
            self._outside.show(left=[edge], right=[right])
            roomy = view.edge < (0.1 if self._log else 0.7)
            words = "outside the domain " if roomy else "edge of the domain "
            labels.append(
                (right if roomy else edge, (-1.3 if roomy else 0.8) * top, words, "right")
            )
        else:
            self._outside.clear()
        x, y, text, align = map(list, zip(*labels, strict=True))
        self._labels.show(x=x, y=y, text=text, align=align)

    def _frame(self, across: tuple[float, float], up: tuple[float, float]) -> None:
        plot = self._plot
        plot.x_range.update(start=across[0], end=across[1])
        plot.y_range.update(start=up[0], end=up[1])
        ticker = self._log_ticks if self._log else self._linear_ticks
        powers = {power: f"{10.0**power:g}" for power in self._log_ticks.ticks}
        assign(plot.xgrid[0], ticker=ticker)
        assign(
            plot.xaxis[0],
            ticker=ticker,
            major_label_overrides=powers if self._log else {},
            axis_label="α, on a log scale" if self._log else "α",
        )

    def show_hand(self, step_size: float, value: float | None) -> None:
        """Mark the α that the user is trying, at this value of F; None takes the mark away."""
        if self._view is None or value is None:
            self._hand.clear()
            return
        height = min(value - self._view.start, 0.3 * self._plot.y_range.end)
        self._hand.show(x=[float(self._place(step_size))], y=[height])
