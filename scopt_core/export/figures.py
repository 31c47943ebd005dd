"""Figures of a run."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ..files.images.origin import rows_run_up
from ..kinds.catalogue import kind_of
from ..kinds.parts import FinishedRun
from ..plotting import (
    FAINT,
    FOUND,
    Chart,
    Mark,
    Plate,
    convergence,
    figure_bytes,
    picture,
    to_matplotlib,
)

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = ["convergence_figure", "figure_bytes"]


def convergence_figure(
    results: Any,
    *,
    iterations: Sequence[np.ndarray] | None = None,
    optima: Sequence[float] | None = None,
) -> "Figure":
    """F − F*, λ and α by iteration, for one `Result` or for several by name.

    F* is the lowest F among the runs at the same ρ, unless `optima` gives it for each run.
    `iterations` numbers the entries of histories that are thinned or do not start at 0.
    """
    return to_matplotlib(convergence(results, iterations, optima))


def solution_plate(run: FinishedRun) -> Plate:
    """Its pictures, or else its entries as stems."""
    solution, step = run.result.solution, -1 if rows_run_up(run.origin) else 1
    if pictures := kind_of(run.problem).pictures(run.problem, solution):
        return Plate([picture(title, levels[::step], 1) for title, levels in pictures.items()], 3)
    (chosen,) = np.nonzero(solution := solution.ravel())
    x, y = chosen + 1, solution[chosen]
    marks = [
        Mark("HLines", {"y": [0]}, {"colour": FAINT}),
        Mark("Segments", {"x0": x, "y0": 0 * y, "x1": x, "y1": y}, {"colour": FOUND}),
        Mark("Scatter", {"x": x, "y": y}, {"colour": FOUND, "size": 5}),
    ]
    span = 0, solution.size + 1
    stems = Chart("Coefficients", (), marks, across="Variable", x_range=span, counted=True)
    return Plate([stems], size=(11.4, 3.4))
