"""The view of graph selection: the covariance, and the sparsity pattern of its inverse."""

from typing import Any

import numpy as np
from bokeh.palettes import interp_palette

from scopt_core.loading.request import LoadedProblem
from scopt_core.problems.graph.advice import advice
from scopt_core.problems.graph.edges import edge_count, edge_scores

from ...views.elements import Markup, assign, column, heading, paragraph
from ...views.gallery import Gallery
from ...views.page import Page
from ...views.pixels import CATEGORIES, categories
from ...views.plots import FALSE, FOUND, MISSED, Look
from ...views.vectors import legend


def _edges(pattern: np.ndarray) -> str:
    return f"{edge_count(pattern):,} edges"


def warning(sentence: str) -> str:
    return f'<div class="warning">{paragraph(sentence)}</div>'


class PatternView:
    def __init__(self, page: Page) -> None:
        self._gallery = gallery = Gallery(page)
        self._data, self._pattern, self._truth_tile = (
            gallery.tile(name, ["white"]) for name in ("covariance", "pattern", "true-pattern")
        )
        for tile in (self._pattern, self._truth_tile):
            tile.mapper.update(low=-0.5, high=len(CATEGORIES) - 0.5)
            tile.hover.tooltips = tile.hover.tooltips[:2]
        page.plots.styled(self._colour)
        self._data.paper_palette = interp_palette((FALSE, Look().soft, FOUND), 255)
        self._truth: np.ndarray | None = None
        self._legend = Markup("wide caption centred small")
        self._advice, self._session = Markup("wide small"), page.session
        self.panel = column("fill", column("fill frame", gallery.panel), self._legend, self._advice)

    def _colour(self, look: Look) -> None:
        self._data.mapper.palette = interp_palette((FALSE, look.soft, FOUND), 255)
        for tile in (self._pattern, self._truth_tile):
            tile.mapper.palette = [look.soft, look.ink, FOUND, MISSED, FALSE]

    def pose(self, loaded: LoadedProblem) -> None:
        problem: Any = loaded.problem
        size = problem.shape[0]
        self._gallery.frame(problem.shape, problem.names or [str(at + 1) for at in range(size)])
        strong = 0.6 * loaded.rho_range.high  # that is the largest entry off the diagonal
        self._data.mapper.update(low=-strong, high=strong)
        self._data.show(problem.covariance, heading("Covariance S", f"{size:,} variables"))
        self._truth = truth = None if loaded.truth is None else loaded.truth != 0
        self._truth_tile.wanted = self._legend.visible = truth is not None
        if truth is None:
            self._truth_tile.show(None, "")
        else:
            self._truth_tile.show(categories(truth), heading("True graph", _edges(truth)))

    def show(self, problem: Any, x: np.ndarray | None, tag: str) -> None:
        if x is None:
            self._pattern.show(None, heading("Pattern of Θ", "none yet"))
            assign(self._legend, markup="&nbsp;")
            assign(self._advice, visible=False)
            return
        pattern, truth = problem.pattern(x), self._truth
        caption = tag + heading("Pattern of Θ", _edges(pattern))
        self._pattern.show(categories(pattern, truth), caption)
        record = self._session.current.record
        words = (
            advice(problem, edge_count(pattern)) if record and record.status == "converged" else ""
        )
        assign(self._advice, markup=warning(words), visible=bool(words))
        if truth is not None:
            assign(self._legend, markup=legend(edge_scores(truth, pattern)))

    def arrange(self, compact: bool) -> None:
        lead = self._data if self._pattern.empty else self._pattern
        self._gallery.arrange(lead if compact else None, lead)
