"""The views of the lasso's coefficients, and of the variable of a user's own problem."""

from typing import Any

import numpy as np

from scopt_core.imaging.quality import support_scores

from ...state.subject import Subject
from ..elements import Markup, assign, canvas, column, heading, key, number
from ..page import Page
from ..plots import FALSE, FOUND, Table, models
from .graph import legend

_MOST_STEMS = 2000  # the largest are drawn


class VectorView:
    """Each entry of x as a stem."""

    def __init__(self, page: Page, name: str = "entries", across: str = "Entry") -> None:
        self._names: tuple[str, ...] | None = None
        self._stems = Table("x", "y", "name", "colour", name=f"{name}-stems")
        self._plot = plot = page.plots.figure(name, x_range=(0, 1), x_axis_label=across)
        plot.xaxis.ticker.min_interval = 1
        stems = models.Segment(x0="x", x1="x", y0=0, y1="y", line_color="colour", line_width=1.3)
        page.plots.draw(plot, stems, self._stems)
        heads = models.Scatter(x="x", y="y", size=5, fill_color="colour", line_color=None)
        self._hover = models.HoverTool(
            renderers=[page.plots.draw(plot, heads, self._stems)],
            tooltips=[("name", "@name"), ("value", "@y")],
        )
        plot.add_tools(self._hover)
        self._caption = Markup("wide caption")
        self.panel = column("fill", self._caption, canvas(plot))

    def pose(self, subject: Subject) -> None:
        problem = subject.problem
        self._names = problem.names
        size = problem.solution(np.ones(problem.shape)).size
        start, end = 0.5 - size / 80, size + 0.5 + size / 80
        self._plot.x_range.update(start=start, end=end, reset_start=start, reset_end=end)

    def show(self, problem: Any, x: np.ndarray | None, tag: str) -> None:
        values = (problem.default_start() if x is None else x).ravel()
        self._stems.show(**self._columns(values, np.arange(values.size)))
        detail = "the starting point" if x is None else f"{np.count_nonzero(values):,} nonzeros"
        assign(self._caption, markup=tag + heading("The variable x", detail))

    def _columns(self, values: np.ndarray, at: np.ndarray) -> dict[str, Any]:
        at = at[np.argsort(-np.abs(values[at]))[:_MOST_STEMS]]
        names = [self._names[index] if self._names else str(index + 1) for index in at]
        return {"x": at + 1.0, "y": values[at], "name": names, "colour": [FOUND] * len(at)}

    def arrange(self, compact: bool) -> None:
        pass


class LassoView(VectorView):
    def __init__(self, page: Page) -> None:
        super().__init__(page, "coefficients", "Feature")
        self._truth: np.ndarray | None = None
        self._noise: float | None = None
        self._rings = Table("x", "y", "name", "colour")
        rings = models.Scatter(x="x", y="y", size=10, fill_color=None, line_width=1.2)
        drawn = page.plots.draw(self._plot, rings, self._rings, line_color="faint")
        self._hover.renderers = [*self._hover.renderers, drawn]

    def pose(self, subject: Subject) -> None:
        super().pose(subject)
        self._truth, self._noise = subject.truth, getattr(subject.dataset, "noise_level", None)
        if self._truth is None:
            self._rings.clear()
        else:
            self._rings.show(**self._columns(self._truth, np.flatnonzero(self._truth)))

    def show(self, problem: Any, x: np.ndarray | None, tag: str) -> None:
        truth = self._truth
        rings = "" if truth is None else '<span class="key">○ truth</span>'
        if x is None:
            self._stems.clear()
            assign(self._caption, markup=heading("Coefficients", f"{rings} none yet"))
            return
        pattern = problem.pattern(x)
        columns = self._columns(problem.solution(x), np.flatnonzero(pattern))
        support = key(FOUND, f"{np.count_nonzero(pattern):,} nonzeros")
        if truth is not None:
            columns["colour"] = [FOUND if truth[int(at) - 1] else FALSE for at in columns["x"]]
            support = legend(support_scores(truth, pattern))
        self._stems.show(**columns)
        noise = f"noise level {number(problem.noise_level(x))}"
        noise += "" if self._noise is None else f" (true: {number(self._noise)})"
        assign(
            self._caption, markup=tag + heading("Coefficients", f"{rings}{support}&ensp;{noise}")
        )
