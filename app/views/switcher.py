"""Views that take turns in one place."""

from collections.abc import Callable
from typing import Any, TypeVar

from .elements import assign
from .page import Page

V = TypeVar("V")


class Switcher:
    """A view is built when first wanted and then kept, hidden, so that coming back is instant."""

    def __init__(self, page: Page, container: Any, first: bool = False) -> None:
        self._page, self._container, self._first = page, container, first
        self._views: dict[object, Any] = {}
        self._panels: list[Any] = []

    def view(self, make: Callable[[Page], V]) -> V:
        if make not in self._views:
            self._views[make] = make(self._page)
        return self._views[make]

    def show(self, panel: Any) -> None:
        """This panel alone, or none."""
        if panel is not None and panel not in self._panels:
            self._panels.append(panel)
            self._container.insert(0 if self._first else len(self._container), panel)
        for other in self._panels:
            assign(other, visible=other is panel)

    def turn_to(self, make: Callable[[Page], V]) -> V:
        view: Any = self.view(make)
        self.show(view.panel)
        return view
