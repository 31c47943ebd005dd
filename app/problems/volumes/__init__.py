"""The view of a z-stack: slices of the counts beside those of the reconstruction."""

from typing import Any

import numpy as np

from scopt_core import Record, Result
from scopt_core.loading.request import LoadedProblem

from ...state.tuning_target import TuningTarget
from ...views import sketches
from ...views.captions import score, tag
from ...views.elements import card, heading, number
from ...views.page import Page
from ...views.transcript import offer_panel
from ..imaging.tuning import Overview
from ..poisson import PoissonView
from .slices import Slices, stretch_of

_COUNTS, _RESULT = range(2)


class StackResult:
    def __init__(self, page: Page, prefix: str = "stack") -> None:
        self._slices = Slices(page, f"{prefix}-counts", f"{prefix}-result")
        self._problem: Any = None
        self._truth: np.ndarray | None = None
        self.panel = self._slices.panel

    def pose(self, loaded: LoadedProblem) -> None:
        self._problem = loaded.problem
        self.pose_counts(self._problem.counts, self._problem.spacing, loaded.truth)

    def pose_counts(
        self, counts: np.ndarray, spacing: np.ndarray | None, truth: np.ndarray | None
    ) -> None:
        self._truth = truth
        self._slices.frame(counts.shape, spacing)
        self._slices.show(_COUNTS, counts, heading("Counts", score(truth, counts)))

    def show(self, problem: Any, x: np.ndarray | None, tag: str) -> None:
        self.show_picture(None if x is None else problem.solution(x), tag)

    def show_picture(self, picture: np.ndarray | None, tag: str, detail: str = "") -> None:
        detail += "none yet" if picture is None else score(self._truth, picture)
        self._slices.show(_RESULT, picture, tag + heading("Reconstruction", detail))

    def replace_pixels(self, x: np.ndarray) -> None:
        self._slices.replace(_RESULT, self._problem.solution(x))

    def arrange(self, compact: bool) -> None:
        self._slices.arrange(_RESULT if compact else None)


class LiveStack:
    """Of the box that ρ is tuned on."""

    def __init__(self, page: Page) -> None:
        self._view = StackResult(page, "box")
        self.panel = card("fill", self._view.panel)

    def pose(self, target: TuningTarget) -> None:
        whole: Any = target.loaded.problem
        self._view.pose_counts(whole.counts[target.window], whole.spacing, target.truth)

    def show(self, target: TuningTarget, tuned: Result | None) -> None:
        if tuned is None:
            self._view.show_picture(None, "")
        else:
            self._view.show_picture(target.picture(tuned), "", f"ρ = {number(tuned.rho)}&ensp;")

    def arrange(self) -> None:
        self._view.arrange(False)


class StackOverview(Overview):
    """The box is drawn on the maximum over Z, and takes all planes."""

    def _data(self, target: TuningTarget) -> tuple[str, np.ndarray | None]:
        whole: Any = target.loaded.problem
        return "Counts, maximum", whole.counts.max(axis=0)


class StackExaminer:
    """The current result's slices, with all the room."""

    controls = None

    def __init__(self, page: Page) -> None:
        self._current, self._view = page.session.current, StackResult(page, "close")
        self._loaded: LoadedProblem | None = None
        self._record: Record | None = None
        self.panel = card("fill", self._view.panel)
        offer_panel(page, "slices", "Slices", self.panel, size=(10, 4))

    def show(self, loaded: LoadedProblem) -> None:
        run, record = self._current.run, self._current.record
        if loaded is not self._loaded:
            self._view.pose(loaded)
        if loaded is not self._loaded or record is not self._record:
            self._view.show(loaded.problem, record.x if record else None, tag(run) if run else "")
        self._loaded, self._record = loaded, record
        self._view.arrange(False)


class StackView(PoissonView, kind="poisson volume"):
    result, overview = StackResult, StackOverview
    live: Any = LiveStack
    examiner = staticmethod(StackExaminer)

    @staticmethod
    def sketch(target: TuningTarget, solution: np.ndarray) -> str:
        return sketches.image(flat := solution.max(axis=0), stretch_of(flat))
