"""The figures that can be saved, as the views that draw them have named them."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple
from weakref import ref

from scopt_core import InputError, plotting
from scopt_core.loading.request import LoadedProblem

from .downloads import Offer, stem


class _Entry(NamedTuple):
    label: str
    make: Callable[[], plotting.Plate]
    panel: Any
    ready: Callable[[], object]


class Figures:
    def __init__(self, loaded: Callable[[], LoadedProblem | None]) -> None:
        self._loaded = loaded
        self._entries: dict[str, _Entry] = {}

    def offer(
        self,
        name: str,
        label: str,
        make: Callable[[], plotting.Plate],
        panel: Any = None,
        ready: Callable[[], object] | None = None,
    ) -> None:
        """`make` is called on the page's thread, and `panel` is where the figure is on screen.

        It can be saved whenever `ready` says so, or without that until other data are loaded.
        """
        loaded = ref(now) if (now := self._loaded()) else lambda: None
        lasting = ready or (lambda: loaded() is self._loaded())
        self._entries[name] = _Entry(label, make, panel, lasting)

    def listed(self, within: Any = None) -> dict[str, str]:
        """Labels by name: of all that can be saved, or of those visible within this panel."""
        if self._loaded() is None:
            return {}
        shown = None if within is None else set(map(id, visible_parts(within)))
        return {
            name: entry.label
            for name, entry in self._entries.items()
            if (shown is None or id(entry.panel) in shown) and entry.ready()
        }

    def file(self, name: str, file_format: str) -> Offer:
        """The figure as it is now, however long it waits to be written."""
        loaded = self._loaded()
        if loaded is None or name not in self.listed() or file_format not in plotting.FORMATS:
            raise InputError("That figure is no longer there: show it again, and then save it.")
        entry = self._entries[name]
        plate, file_name = entry.make(), f"{stem(loaded)}-{name}.{file_format}"
        return Offer(entry.label, file_name, lambda _: plotting.to_bytes(plate, file_format))


def visible_parts(panel: Any) -> Iterator[Any]:
    """A panel, and all within it that is not hidden, in reading order."""
    yield panel
    for part in getattr(panel, "objects", ()):
        if part.visible:
            yield from visible_parts(part)
