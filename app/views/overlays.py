"""What the theory says about the selected run, drawn on its curves."""

from typing import Any

import numpy as np

from scopt_core.engine import theory

from ..state.standings import Standing
from .page import Page
from .plots import PALETTE, Table, models

TOGGLES = {
    "Damped and full-step phases (Newton)": "phases",
    "Threshold σ (Newton)": "threshold",
    "Quadratic bound on λ (Newton)": "quadratic",
    "Guaranteed decrease of F": "decrease",
    "Worst-case iteration count (Newton)": "worst-case",
    "Lₖ and its halvings (gradient)": "lipschitz",
}
_MOST_MARKS = 120


class Overlays:
    def __init__(self, page: Page) -> None:
        self._page = page
        self.right = 0.0  # where the axis ends
        self._phases = Table("left", "right", "colour", name="phases")
        self._threshold = Table("y", "x", "text", name="threshold")
        self._marks = {
            name: Table("x", "y", name=f"{name}-marks")
            for name in ("objective", "excess", "decrement", "lipschitz")
        }
        self._worst = {
            name: Table("x", "y", name=f"{name}-worst") for name in ("objective", "excess")
        }

    def attach(self, name: str, plot: Any) -> None:
        draw = self._page.plots.draw
        band = models.VStrip(
            x0="left", x1="right", fill_color="colour", fill_alpha=0.13, line_color=None
        )
        draw(plot, band, self._phases).level = "underlay"
        if name in self._marks:
            shape, size = ("inverted_triangle", 5) if name == "lipschitz" else ("dash", 9)
            marks = models.Scatter(x="x", y="y", marker=shape, size=size, line_width=size / 6)
            marks.fill_color = None
            draw(plot, marks, self._marks[name], line_color="ink")
        if name in self._worst:
            line = models.Line(x="x", y="y", line_dash="dotted", line_width=1.5)
            draw(plot, line, self._worst[name], line_color="ink")
        if name == "decrement":
            level = models.HSpan(y="y", line_dash="dashed", line_width=1)
            draw(plot, level, self._threshold, line_color="faint")
            text = models.Text(x="x", y="y", text="text", text_align="right", y_offset=-2)
            draw(plot, text, self._threshold, text_color="faint")

    def show(self, standing: Standing | None, charts: list[str]) -> dict[str, str]:
        """Draw the toggles that are on; returns what to say about them, by chart."""
        on = set(self._page.choices.theory) if standing else set()
        if standing is None or standing.run.settings.solver != "newton":
            on &= {"decrease", "lipschitz"}
        drawn: dict[Table, dict] = {}
        details: dict[str, str] = {}
        if standing is not None and on:
            self._gather(standing, on, charts[0], drawn, details)
        for table in (self._phases, self._threshold, *self._marks.values(), *self._worst.values()):
            table.show(**drawn[table]) if table in drawn else table.clear()
        return details

    def heights(self, chart: str) -> np.ndarray:
        """Of the marks that are on this chart."""
        tables = [self._marks.get(chart), self._threshold if chart == "decrement" else None]
        return np.concatenate([[], *(table.source.data["y"] for table in tables if table)])

    def _gather(
        self, standing: Standing, on: set[str], chart: str, drawn: dict, details: dict[str, str]
    ) -> None:
        columns, settings = standing.columns, standing.run.settings
        x, decrement = columns[self._page.choices.axis], columns["decrement"]
        threshold = settings.full_step_threshold
        floor = standing.optimum if chart == "excess" else 0.0
        values = columns["objective"] - floor

        def ahead(bounds: np.ndarray) -> dict:
            """Bounds from iteration k, placed at k + 1."""
            at = np.flatnonzero((np.diff(columns["iteration"]) == 1) & np.isfinite(bounds[:-1]))
            return {"x": x[at[:_MOST_MARKS] + 1], "y": bounds[at[:_MOST_MARKS]]}

        if "phases" in on:
            drawn[self._phases] = _bands(x, decrement > threshold)
            details["step_size"] = "amber: damped; green: full steps"
        if "threshold" in on:
            drawn[self._threshold] = {
                "y": [threshold],
                "x": [self.right],
                "text": [f"σ = {threshold:g}"],
            }
        if "quadratic" in on:
            full = np.where((columns["step_size"] == 1) & (decrement > 0), decrement, np.nan)
            drawn[self._marks["decrement"]] = ahead(theory.quadratic_bound(full))
            details["decrement"] = "dashes: the quadratic bound"
        if "decrease" in on:
            drawn[self._marks[chart]] = ahead(values - columns["guaranteed_decrease"])
            details[chart] = "dashes: guaranteed by α*"
        if "lipschitz" in on:
            halved = np.flatnonzero(columns["halvings"] > 0)[:_MOST_MARKS]
            before = columns["lipschitz"][halved] * 2 ** columns["halvings"][halved]
            drawn[self._marks["lipschitz"]] = {"x": x[halved], "y": before}
            details["lipschitz"] = "▽ before halving"
        if "worst-case" in on and (last := standing.run.last):
            excess = columns["objective"][0] - standing.optimum
            most = theory.worst_case_iterations(excess, threshold, settings.tol or 0, last.scale)
            steps = columns["iteration"] - columns["iteration"][0]
            slowest = values[0] - steps * theory.damped_decrease(threshold, last.scale)
            above = slowest + floor > standing.optimum
            drawn[self._worst[chart]] = {"x": x[above], "y": slowest[above]}
            details[chart] = f"dots: worst case, {most:,} iterations"


def _bands(x: np.ndarray, damped: np.ndarray) -> dict:
    starts = np.flatnonzero(np.diff(damped, prepend=~damped[0]))[:_MOST_MARKS]
    return {
        "left": x[starts],
        "right": np.append(x[starts[1:]], x[-1]),
        "colour": [PALETTE[1] if damped[start] else PALETTE[2] for start in starts],
    }
