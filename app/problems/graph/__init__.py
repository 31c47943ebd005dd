"""The view of graph selection."""

from typing import Any

import numpy as np

from ...state.tuning_target import TuningTarget
from ...views.page import Page
from ...views.pixels import categories, reduced
from ...views.plots import FALSE, FOUND, MISSED
from ...views.problem_view import ProblemView
from ...views.sketches import PATTERN_SIDE, img_element
from .result import PatternView

_PATTERN_COLOURS = ("#00000000", "#808b99", FOUND, f"{MISSED}99", FALSE)  # by category


def _examiner(page: Page) -> Any:
    from .examiner import GraphExaminer  # slow to import

    return GraphExaminer(page)


def _live(page: Page) -> Any:
    from .drawing import LiveGraph

    return LiveGraph(page)


class GraphView(ProblemView, kind="graph"):
    result, examiner, live = PatternView, staticmethod(_examiner), staticmethod(_live)
    tiled, curves = True, ("Edges",)

    @staticmethod
    def sketch(target: TuningTarget, solution: np.ndarray) -> str:
        from PIL import ImageColor

        from .drawing import arranged

        order = arranged(target.loaded.problem).order
        codes = categories(solution != 0, None if target.truth is None else target.truth != 0)
        colours = np.array([ImageColor.getcolor(c, "RGBA") for c in _PATTERN_COLOURS], np.uint8)
        return img_element(colours[reduced(codes[np.ix_(order, order)], PATTERN_SIDE)], "")
