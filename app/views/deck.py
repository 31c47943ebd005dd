"""Views that take turns in one place."""

from collections.abc import Callable
from typing import Any, Generic, Protocol, TypeVar

from .elements import assign


class _Shown(Protocol):
    panel: Any


V = TypeVar("V", bound=_Shown)


class Deck(Generic[V]):
    """Each is built when first wanted, and then kept, hidden, so that coming back is instant."""

    def __init__(self, container: Any, make: Callable[[str], V]) -> None:
        self._container, self._make = container, make
        self._views: dict[str, V] = {}

    def turn_to(self, key: str) -> V:
        if key not in self._views:
            self._views[key] = self._make(key)
            self._container.append(self._views[key].panel)
        for other, view in self._views.items():
            assign(view.panel, visible=other == key)
        return self._views[key]
