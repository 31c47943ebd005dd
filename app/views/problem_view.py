"""What the general views may ask about how to draw one kind of problem."""

from collections.abc import Callable
from typing import Any, Protocol

import numpy as np

from scopt_core.imaging.kind import is_volume
from scopt_core.loading.request import LoadedProblem

from ..state.tuning_target import TuningTarget
from .page import Page
from .vectors import VectorExaminer, VectorView


class ResultView(Protocol):
    panel: Any

    def pose(self, loaded: LoadedProblem) -> None:
        """Draw what depends on the data alone."""

    def show(self, problem: Any, x: np.ndarray | None, tag: str) -> None:
        """Draw an iterate, or None before any run. `tag` is markup that names its run."""

    def arrange(self, compact: bool) -> None:
        """Fit the room there is; if `compact`, leave out all but the iterate."""


class ProblemView:
    """A subclass names its kind of problem. The defaults suit any vector."""

    result: Callable[[Page], ResultView] = VectorView
    examiner: Callable[[Page], Any] = VectorExaminer  # with `panel`, `controls` and `show(loaded)`
    live: Callable[[Page], Any] | None = None  # under Tune, in place of `result`
    overview: Callable[[Page], Any] | None = None  # beside it, with `panel` and `show(target)`
    tiled = False  # whether a sweep is a contact sheet, or else the paths of the entries
    curves: tuple[str, ...] = ("Nonzeros",)  # of a sweep, beside its data fit and penalty
    scores: tuple[str, ...] = ("Recovery",)  # and with a truth

    def __init_subclass__(cls, kind: str = "") -> None:
        if kind:
            _VIEWS[kind] = cls

    @staticmethod
    def sketch(target: TuningTarget, solution: np.ndarray) -> np.ndarray | str:
        """What a sweep keeps of a solution: its entries, or if `tiled` a thumbnail as markup."""
        return solution.ravel()

    @staticmethod
    def remarks(loaded: LoadedProblem) -> str:
        """Markup after the notes on the data. Any button in it opens the options."""
        return ""

    @staticmethod
    def remedy(warnings: str) -> str:
        """The words of a link from these warnings to the options."""
        return ""

    @staticmethod
    def previews(loaded: LoadedProblem) -> dict[str, str]:
        """Markup for the options form, by the option that it follows."""
        return {}


_VIEWS: dict[str, type[ProblemView]] = {}


def view_of(loaded: LoadedProblem) -> type[ProblemView]:
    usual = _VIEWS.get(kind := loaded.problem.kind, ProblemView)
    return _VIEWS.get(f"{kind} volume", usual) if is_volume(loaded.problem) else usual
