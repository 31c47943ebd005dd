"""Several methods on the same data, from the same start."""

from collections.abc import Sequence
from functools import cached_property

from ..state.session import Entrant
from ..views.race import OwnEntrants, RacePanel
from .base import Layout, Mode


class Race(Mode, key="race"):
    label = "Race"

    @cached_property
    def _panel(self) -> RacePanel:
        return RacePanel(self.page)

    @cached_property
    def _own(self) -> OwnEntrants:
        return OwnEntrants(self.page)

    def layout(self) -> Layout:
        return Layout(aside=self._panel, tools=self._own, picks_methods=True)

    def entrants(self) -> Sequence[Entrant]:
        return self.page.choices.race()
