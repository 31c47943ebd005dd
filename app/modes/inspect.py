"""One iteration's line search, under the glass."""

from functools import cached_property

from ..views.inspector import Inspector
from .base import Layout, Mode


class Inspect(Mode, key="inspect"):
    label = "Inspect"

    @cached_property
    def _inspector(self) -> Inspector:
        return Inspector(self.page)

    def layout(self) -> Layout:
        return Layout(aside=self._inspector, mark_iteration=True)

    def leave(self) -> None:
        self._inspector.rest()
