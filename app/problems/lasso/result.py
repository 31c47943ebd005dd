"""The lasso's coefficients, against the truth."""

from typing import Any

import numpy as np

from scopt_core.kinds.scores import support_scores
from scopt_core.loading.request import LoadedProblem
from scopt_core.problems.lasso.fit import by_weight

from ...views.elements import Markup, assign, heading, key, number
from ...views.examining import dressed
from ...views.page import Page
from ...views.plots import FALSE, FOUND, Table, models
from ...views.vectors import VectorView, legend
from .equation import equation


class Coefficients(VectorView):
    def __init__(self, page: Page) -> None:
        super().__init__(page, "coefficients", "Feature")
        self._truth: np.ndarray | None = None
        self._noise: float | None = None
        self._rings = Table("x", "y", "name", "colour")
        rings = models.Scatter(x="x", y="y", size=10, fill_color=None, line_width=1.2)
        drawn = page.plots.draw(self._plot, rings, self._rings, line_color="faint")
        self._hover.renderers = [*self._hover.renderers, drawn]
        self._equation = dressed(Markup("fill listing features"))
        self._tabled = self._drawn = False  # the user's own table gets its equation too
        self.panel.append(self._equation)

    def pose(self, loaded: LoadedProblem) -> None:
        super().pose(loaded)
        self._tabled = getattr(loaded.problem, "means", None) is not None
        self._truth, self._noise = loaded.truth, getattr(loaded.dataset, "noise_level", None)
        if self._truth is None:
            self._rings.clear()
        else:
            self._rings.show(**self._columns(self._truth, np.flatnonzero(self._truth)))

    def show(self, problem: Any, x: np.ndarray | None, tag: str) -> None:
        truth = self._truth
        rings = "" if truth is None else '<span class="key">○ truth</span>'
        self._drawn = self._tabled and x is not None
        if x is None:
            self._stems.clear()
            assign(self._caption, markup=heading("Coefficients", f"{rings} none yet"))
            return
        if self._tabled:
            assign(self._equation, markup=equation(problem, *by_weight(problem, x)))
        pattern = problem.pattern(x)
        columns = self._columns(problem.solution(x), np.flatnonzero(pattern))
        support = key(FOUND, f"{np.count_nonzero(pattern):,} nonzeros")
        if truth is not None:
            columns["colour"] = [FOUND if truth[int(at) - 1] else FALSE for at in columns["x"]]
            support = legend(support_scores(truth, pattern))
        self._stems.show(**columns)
        noise = f"noise level {number(problem.noise_level(x))}"
        noise += "" if self._noise is None else f" (true: {number(self._noise)})"
        title = "Coefficients" if problem.scales is None else "Standardised coefficients"
        assign(self._caption, markup=tag + heading(title, f"{rings}{support}&ensp;{noise}"))

    def arrange(self, compact: bool) -> None:
        assign(self._equation, visible=self._drawn and not compact)
