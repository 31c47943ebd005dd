"""A regression, read closely: the features that it uses, its predictions and its residuals."""

from typing import Any

import numpy as np

from scopt_core.loading.request import LoadedProblem
from scopt_core.problems.lasso.fit import Fit, fit_of

from ...state.runs import Run
from ...views.captions import rho_of, tag
from ...views.elements import Markup, assign, canvas, card, column, heading, number, row
from ...views.examining import Derived, dressed
from ...views.page import Page
from ...views.plots import PALETTE, Table, models
from ...views.transcript import offer_panel
from .equation import equation

_MOST_DOTS = 4000


class _Scatter:
    """Samples against their predictions, with the line on which a perfect fit lies."""

    def __init__(self, page: Page, name: str, title: str, slope: float) -> None:
        self._title, self._slope = title, slope
        self._dots, self._line = Table("x", "y", "sample", name=f"{name}-dots"), Table("x", "y")
        plot = page.plots.figure(name, x_axis_label="Predicted")
        plot.min_border_right = 14
        dots = models.Scatter(
            x="x", y="y", size=5, fill_color=PALETTE[0], fill_alpha=0.5, line_color=None
        )
        drawn = page.plots.draw(plot, dots, self._dots)
        line = models.Line(x="x", y="y", line_dash="dashed", line_width=1.2)
        page.plots.draw(plot, line, self._line, line_color="ink")
        tips = [("sample", "@sample"), ("predicted", "@x"), (title.lower(), "@y")]
        plot.add_tools(models.HoverTool(renderers=[drawn], tooltips=tips))
        self._caption = Markup("wide caption", heading(title))
        self.panel = card("fill", self._caption, canvas(plot))
        offer_panel(page, name, title, self.panel, size=(5, 4))

    def show(self, x: np.ndarray, y: np.ndarray, detail: str = "") -> None:
        at = np.arange(0, x.size, -(-x.size // _MOST_DOTS) or 1)
        self._dots.show(x=x[at], y=y[at], sample=at + 1.0)
        ends = np.array([x.min(), x.max()]) if x.size else x
        self._line.show(x=ends, y=self._slope * ends)
        detail += f"; {at.size:,} of {x.size:,} samples drawn" * (at.size < x.size)
        assign(self._caption, markup=heading(self._title, detail))


class FitExaminer:
    controls = None

    def __init__(self, page: Page) -> None:
        self._current = page.session.current
        self._fit = Derived[tuple[Run, Fit, float]](page.session, "fit")
        self._shown: object = ()
        self._caption = Markup("wide caption")
        self._rows = dressed(Markup("fill listing features"))
        self._observed = _Scatter(page, "observed", "Observed", 1)
        self._residuals = _Scatter(page, "residuals", "Residual", 0)
        plots = column("fill gapped", self._observed.panel, self._residuals.panel)
        self.panel = row("fill gapped", card("fill", self._caption, self._rows), plots)

    def show(self, loaded: LoadedProblem) -> None:
        run, record, found = self._current.run, self._current.record, None
        if run is None or record is None:
            self._fit.clear()
        else:
            lasso: Any = run.problem
            found = self._fit.get(
                loaded.dataset,
                record,
                lambda _: (run, fit_of(lasso, record.x), lasso.noise_level(record.x)),
            )
        if found is not self._shown:
            self._shown = found
            self._draw(*found) if found else self._clear()

    def _clear(self) -> None:
        assign(self._caption, markup=heading("Features", "none yet"))
        assign(self._rows, markup="")
        for plot in (self._observed, self._residuals):
            plot.show(np.empty(0), np.empty(0))

    def _draw(self, run: Run, fit: Fit, noise: float) -> None:
        problem: Any = run.problem
        truth = run.loaded.truth
        detail = f"{rho_of(run)} · {fit.used.size:,} of {fit.coefficients.per_unit.size:,} features"
        assign(self._caption, markup=tag(run) + heading(run.title, detail))
        assign(self._rows, markup=equation(problem, fit.used, fit.coefficients, truth))
        level = 0 if problem.means is None else problem.means[-1]
        fitted, explained = fit.fitted + level, f"R² = {number(fit.explained)}"
        self._observed.show(fitted, problem.response + level, explained)
        self._residuals.show(fitted, fit.residuals, f"over the noise level, {number(noise)}")
