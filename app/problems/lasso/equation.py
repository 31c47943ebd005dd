"""The table of a regression's coefficients."""

from html import escape

import numpy as np

from scopt_core.problems.lasso.coefficients import INTERCEPT, headings
from scopt_core.problems.lasso.problem import Coefficients, ScaledLasso

from ...views.elements import faint, number, table
from ...views.plots import PALETTE

_MOST_ROWS = 300
_TOLD = "The change in the response for one standard deviation of the feature"


def equation(
    problem: ScaledLasso, used: np.ndarray, found: Coefficients, truth: np.ndarray | None = None
) -> str:
    """Markup for the features in `used`, and then for any true ones that were missed."""
    per_unit, effects, intercept = found
    missed = np.setdiff1d(np.flatnonzero(0 if truth is None else truth), used)
    listed, largest = [*used, *missed], abs(effects).max() or 1

    def row(at: int) -> str:
        name = escape(problem.names[at]) if problem.names else str(at + 1)
        share, colour = abs(effects[at]) / largest, PALETTE[0 if effects[at] > 0 else 4]
        bar = f'<span class="strength" style="width:{share:.0%};background:{colour}"></span>'
        cells = [number(effects[at]), number(per_unit[at])] if at in used else ["", faint("missed")]
        cells += [] if truth is None else [number(truth[at])]
        return (
            f'<tr><td class="left name" title="{name}">{name}</td>'
            f'<td class="left">{bar * (at in used)}</td><td>{"</td><td>".join(cells)}</td></tr>'
        )

    if not (rows := list(map(row, listed[:_MOST_ROWS]))):
        return '<div class="empty">No feature is in use: lower ρ.</div>'
    if intercept is not None:
        cells = (
            f'<td class="left">{INTERCEPT}</td><td></td><td></td><td>{number(intercept, 5)}</td>'
        )
        rows.insert(0, f"<tr>{cells}</tr>")
    feature, plain, standardised = headings(problem)
    headers = [feature, "", f'<span title="{_TOLD}">{standardised}</span>', plain]
    more = faint(f"and {len(listed) - _MOST_ROWS:,} more") * (len(listed) > _MOST_ROWS)
    return table(headers + ["Truth"] * (truth is not None), rows, left=2) + more
