"""A result, read closely: two images compared, or a graph as a network."""

from collections.abc import Callable

from ..views.elements import Markup, assign, column
from ..views.page import Page
from ..views.problem_view import view_of
from ..views.rho import RhoPanel
from ..views.switcher import Switcher
from .base import Layout, Mode

_ELSEWHERE = "This tab reads images and graphs. Choose one of those problems under Solve."


class _Side:
    def __init__(self, page: Page) -> None:
        self._rho = RhoPanel(page)
        self.panel = column("side", self._rho.panel)

    def refresh(self) -> None:
        self._rho.refresh()


class _Stage:
    def __init__(self, page: Page) -> None:
        self._page, self.side, self.panel = page, _Side(page), column("fill")
        self._views, self._controls = Switcher(page, self.panel), Switcher(page, self.side.panel)
        self._notice = Markup("card fill")

    def refresh(self) -> None:
        loaded, examiner = self._page.session.loaded, None
        if loaded and (make := view_of(loaded).examiner):
            examiner = self._views.view(make)
            examiner.show(loaded)
        words = _ELSEWHERE if loaded else "There are no data yet."
        assign(self._notice, markup=f'<div class="empty">{words}</div>')
        self._views.show(examiner.panel if examiner else self._notice)
        self._controls.show(examiner and examiner.controls)


class Examine(Mode, key="examine"):
    label = "Examine"

    def __init__(self, page: Page, other: Callable[[str], Mode]) -> None:
        super().__init__(page, other)
        self._stage = _Stage(page)

    def layout(self) -> Layout:
        return Layout(side=self._stage.side, stage=self._stage)
