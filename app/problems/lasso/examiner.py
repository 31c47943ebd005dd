"""A regression, read closely: the features that it uses, its predictions and its residuals."""

from html import escape
from typing import Any

import numpy as np

from scopt_core.loading.request import LoadedProblem
from scopt_core.problems.lasso.coefficients import INTERCEPT, headings
from scopt_core.problems.lasso.fit import Fit, fit_of

from ...state.runs import Run
from ...views.captions import rho_of, tag
from ...views.elements import (
    Markup,
    assign,
    canvas,
    card,
    column,
    faint,
    heading,
    number,
    row,
    table,
)
from ...views.examining import Derived, dressed
from ...views.page import Page
from ...views.plots import PALETTE, Table, models
from ...views.transcript import offer_panel

_MOST_ROWS, _MOST_DOTS = 300, 4000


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
        missed = np.setdiff1d(np.flatnonzero(0 if truth is None else truth), fit.used)
        listed = [*fit.used, *missed]
        rows = [_row(problem.names, fit, truth, at) for at in listed[:_MOST_ROWS]]
        feature, plain, standardised = headings(problem)
        told = "The change in the response for one standard deviation of the feature"
        headers = [feature, "", f'<span title="{told}">{standardised}</span>', plain]
        headers += ["Truth"] * (truth is not None)
        more = faint(f"and {len(listed) - len(rows):,} more") * (len(listed) > len(rows))
        nothing = '<div class="empty">No feature is in use: lower ρ.</div>'
        if rows and (intercept := fit.coefficients.intercept) is not None:
            cells = f'<td class="left" colspan="3">{INTERCEPT}</td><td>{number(intercept, 5)}</td>'
            rows.insert(0, f"<tr>{cells}</tr>")
        assign(self._rows, markup=table(headers, rows, left=2) + more if rows else nothing)
        self._observed.show(fit.fitted, problem.response, f"R² = {number(fit.explained)}")
        self._residuals.show(fit.fitted, fit.residuals, f"over the noise level, {number(noise)}")


def _row(names: tuple[str, ...] | None, fit: Fit, truth: np.ndarray | None, at: int) -> str:
    name = escape(names[at]) if names else str(at + 1)
    per_unit, effects, _ = fit.coefficients
    share = abs(effects[at]) / (abs(effects[fit.used[:1]]).sum() or 1)
    colour = PALETTE[0] if effects[at] > 0 else PALETTE[4]
    bar = f'<span class="strength" style="width:{share:.0%};background:{colour}"></span>'
    cells = [number(effects[at]), number(per_unit[at])] if at in fit.used else ["", faint("missed")]
    cells += [] if truth is None else [number(truth[at])]
    return (
        f'<tr><td class="left name" title="{name}">{name}</td>'
        f'<td class="left">{bar * bool(share)}</td>{"".join(f"<td>{c}</td>" for c in cells)}</tr>'
    )
