"""Figures of a run."""

from collections.abc import Mapping

import numpy as np
from matplotlib.figure import Figure

from ..files.images.origin import rows_run_up
from ..kinds.catalogue import kind_of
from ..kinds.parts import FinishedRun
from ..plotting import COLOURS, convergence_figure, figure_bytes, panels

__all__ = ["convergence_figure", "figure_bytes"]


def solution_figure(run: FinishedRun) -> Figure:
    solution = run.result.solution
    if pictures := kind_of(run.problem).pictures(run.problem, solution):
        return _picture_figure(pictures, "lower" if rows_run_up(run.origin) else "upper")
    solution = solution.ravel()
    figure, (axes,) = panels(["Coefficients"], "variable", width=11.4)
    (chosen,) = np.nonzero(solution)
    axes.hlines(0, 0.5, solution.size + 0.5, color="0.6", linewidth=0.8)
    axes.vlines(chosen + 1, 0, solution[chosen], color=COLOURS[0], linewidth=1)
    axes.plot(chosen + 1, solution[chosen], "o", color=COLOURS[0], markersize=3.5)
    return figure


def _picture_figure(pictures: Mapping[str, np.ndarray], first_row: str) -> Figure:
    figure, row = panels(list(pictures), width=5)
    figure.set_figheight(5.2)
    for axes, picture in zip(row, pictures.values(), strict=True):
        axes.imshow(picture, cmap="gray", vmin=0, vmax=1, origin=first_row)
        axes.set(xticks=[], yticks=[])
        axes.spines[:].set(visible=True, color="0.8")
    return figure
