"""The picture of the selected iterate, in the view that suits its kind of problem."""

from collections.abc import Callable
from typing import Any, Protocol

import numpy as np

from scopt_core import Record

from ...state.subject import Subject
from ..elements import assign, column, swatch
from ..page import Page
from ..plots import PALETTE
from .graph import GraphView
from .images import MriView, PoissonView
from .vectors import LassoView, VectorView


class ResultView(Protocol):
    panel: Any

    def pose(self, subject: Subject) -> None:
        """Draw what depends on the data alone."""

    def show(self, problem: Any, x: np.ndarray | None, tag: str) -> None:
        """Draw an iterate, or None before any run. `tag` is markup that names its run."""

    def arrange(self, compact: bool) -> None:
        """Fit the room there is; if `compact`, leave out all but the iterate."""


VIEWS: dict[str, Callable[[Page], ResultView]] = {
    "graph": GraphView,
    "poisson": PoissonView,
    "lasso": LassoView,
    "bpdn": MriView,
    "custom": VectorView,
}


class ResultPanel:
    def __init__(self, page: Page) -> None:
        self._page = page
        self._views: dict[str, ResultView] = {}
        self._subject: Subject | None = None
        self._record: Record | None = None
        self.compact = False
        self.panel = column("card result")

    def refresh(self) -> None:
        session = self._page.session
        subject, run, record = session.subject, session.timeline.run, session.timeline.record
        if subject is None:
            return
        kind = subject.problem.kind
        if kind not in self._views:
            self._views[kind] = VIEWS[kind](self._page)
            self.panel.append(self._views[kind].panel)
        view = self._views[kind]
        if subject is not self._subject:
            for other in self._views.values():
                assign(other.panel, visible=other is view)
            view.pose(subject)
        view.arrange(self.compact)
        if subject is not self._subject or record is not self._record:
            if run is None or record is None:
                view.show(subject.problem, None, "")
            else:
                view.show(run.problem, record.x, swatch(PALETTE[run.colour]))
        self._subject, self._record = subject, record
