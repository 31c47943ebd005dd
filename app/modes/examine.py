"""The current result, read closely: images compared, a graph's edges, or a regression's fit."""

from collections.abc import Callable

from ..views.elements import Markup, column
from ..views.page import Group, Page
from ..views.problem_view import view_of
from ..views.rho import RhoPanel
from ..views.switcher import Switcher
from .base import Layout, Mode


class Examine(Mode, key="examine"):
    label, place = "Examine", "tune"

    def __init__(self, page: Page, other: Callable[[str], Mode]) -> None:
        super().__init__(page, other)
        rho = RhoPanel(page)
        self._side, self.panel = Group(column("side", rho.panel), rho), column("fill")
        self._views, self._controls = Switcher(page, self.panel), Switcher(page, self._side.panel)
        self._notice = Markup("card fill", '<div class="empty">There are no data yet.</div>')

    def layout(self) -> Layout:
        return Layout(side=self._side, stage=self)

    def refresh(self) -> None:
        loaded, examiner = self.page.session.loaded, None
        if loaded:
            examiner = self._views.view(view_of(loaded).examiner)
            examiner.show(loaded)
        self._views.show(examiner.panel if examiner else self._notice)
        self._controls.show(examiner and examiner.controls)
