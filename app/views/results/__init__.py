"""The picture of the selected iterate, in the view that suits its kind of problem."""

from collections.abc import Callable
from typing import Any, Protocol

import numpy as np

from scopt_core import Record

from ...state.subject import Subject
from ..deck import Deck
from ..elements import column, swatch
from ..page import Page
from ..plots import PALETTE
from .graph import GraphView
from .images import ImagingView, MriView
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
    "poisson": ImagingView,
    "lasso": LassoView,
    "bpdn": MriView,
    "custom": VectorView,
}


class ResultPanel:
    def __init__(self, page: Page) -> None:
        self._page = page
        self._subject: Subject | None = None
        self._record: Record | None = None
        self._draft = self._captioned = self.compact = False
        self.panel = column("card result")
        self._views = Deck(self.panel, lambda kind: VIEWS[kind](page))

    def refresh(self) -> None:
        session = self._page.session
        subject, run, record = session.subject, session.timeline.run, session.timeline.record
        if subject is None:
            return
        view, draft = self._views.turn_to(subject.problem.kind), session.runner.flat_out
        if subject is not self._subject:
            view.pose(subject)
        view.arrange(self.compact)
        drawn = subject is self._subject and record is self._record and self._captioned
        if not drawn or self._draft > draft:
            if run is None or record is None:
                view.show(subject.problem, None, "")
            else:
                view.show(run.problem, record.x, swatch(PALETTE[run.colour]))
            self._subject, self._record, self._draft = subject, record, draft
            self._captioned = True

    def refresh_picture(self) -> None:
        """As `refresh`, but a draft keeps its caption, which costs about as much as its pixels."""
        session = self._page.session
        subject, record = session.subject, session.timeline.record
        drafted = self._draft and self._record is not None and subject is self._subject
        if subject and record and drafted and record is not self._record:
            view = self._views.turn_to(subject.problem.kind)
            if isinstance(view, ImagingView):
                view.replace_pixels(record.x)
                self._captioned = False
                return
        self.refresh()
