"""The table of coefficients, for reading and for export."""

from typing import Any

from ...engine.records import Result
from ...export.tables import csv_bytes, variable_names
from ...kinds.parts import FinishedRun, Format
from .fit import by_weight
from .problem import ScaledLasso

INTERCEPT = "(intercept)"


def headings(problem: ScaledLasso) -> tuple[str, str, str]:
    """Features of unknown history may have been scaled, so no unit is claimed for them."""
    return "Feature", "Coefficient" if problem.means is None else "Per unit", "Standardised"


def rows_in_use(problem: ScaledLasso, result: Result) -> list[tuple[str, ...]]:
    """The intercept, and then the weightiest feature first."""
    used, found = by_weight(problem, result.x)
    names = variable_names(result)
    rows: list[tuple[str, ...]] = [
        (names[at], f"{found.per_unit[at]:+.6g}", f"{found.standardized[at]:+.6g}") for at in used
    ]
    return rows if found.intercept is None else [(INTERCEPT, f"{found.intercept:+.6g}", ""), *rows]


def _csv(run: FinishedRun) -> bytes:
    problem: Any = run.problem
    per_unit, standardized, intercept = problem.coefficients(run.result.solution)
    rows = zip(variable_names(run.result), per_unit.tolist(), standardized.tolist(), strict=True)
    first = [] if intercept is None else [(INTERCEPT, intercept, "")]
    return csv_bytes([("name", "per_unit", "standardized"), *first, *rows])


FORMAT = Format(
    "coefficients", "Coefficients and intercept, CSV", (".coefficients.csv",), "text/csv", _csv
)
