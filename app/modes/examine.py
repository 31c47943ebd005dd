"""A result, read closely: two images compared, or a graph as a network."""

from collections.abc import Callable
from typing import Any, Protocol

from ..state.subject import Subject
from ..views.elements import Markup, assign, column
from ..views.page import Page
from ..views.rho import RhoPanel
from .base import Layout, Mode

_ELSEWHERE = "This tab reads images and graphs. Choose one of those problems under Solve."


class Examiner(Protocol):
    panel: Any
    controls: Any

    def show(self, subject: Subject) -> None: ...


def _images(page: Page) -> Examiner:
    from ..views.examine.images import ImageExaminer

    return ImageExaminer(page)


def _graphs(page: Page) -> Examiner:
    from ..views.examine.graphs import GraphExaminer

    return GraphExaminer(page)


_EXAMINERS = {"poisson": _images, "bpdn": _images, "graph": _graphs}


class _Side:
    def __init__(self, page: Page) -> None:
        self._rho = RhoPanel(page)
        self.panel = column("side", self._rho.panel)

    def refresh(self) -> None:
        self._rho.refresh()


class _Stage:
    def __init__(self, page: Page) -> None:
        self._page = page
        self._examiners: dict[object, Examiner] = {}
        self._notice = Markup("card fill")
        self.side = _Side(page)
        self.panel = column("fill", self._notice)

    def refresh(self) -> None:
        subject, current = self._page.session.subject, None
        if subject and (make := _EXAMINERS.get(subject.problem.kind)):
            current = self._examiners.get(make) or make(self._page)
            current.show(subject)
            if make not in self._examiners:
                self._examiners[make] = current
                self.panel.append(current.panel)
                self.side.panel.append(current.controls)
        for examiner in self._examiners.values():
            assign(examiner.panel, visible=examiner is current)
            assign(examiner.controls, visible=examiner is current)
        words = _ELSEWHERE if subject else "There are no data yet."
        assign(self._notice, visible=not current, markup=f'<div class="empty">{words}</div>')


class Examine(Mode, key="examine"):
    label = "Examine"

    def __init__(self, page: Page, other: Callable[[str], Mode]) -> None:
        super().__init__(page, other)
        self._stage = _Stage(page)

    def layout(self) -> Layout:
        return Layout(side=self._stage.side, stage=self._stage)
