"""The playground, as a view of Teach."""

from collections.abc import Sequence
from functools import cached_property

from ..problems.custom.playground import MOST_STEPS, PlaygroundView
from .base import Layout, Mode


class Playground(Mode, key="playground"):
    label, place = "Playground", "teach"

    @cached_property
    def _view(self) -> PlaygroundView:
        return PlaygroundView(self.page)

    def layout(self, only: Sequence[str] = ()) -> Layout:
        """A lesson may ask for the picture alone, with `only` these rules."""
        view = self._view
        view.only = only
        handles = "the start" if only else "the start or ρ"
        status = "ready", f"Drag {handles}. Step uncovers the paths one iterate at a time."
        if view.steps < view.longest:
            status = "paused", f"Iterate {view.steps}. Step shows the next, and Run all."
        return Layout(stage=view, status=status, own_data=True)

    def command(self, name: str) -> None:
        """The paths are already known, so the commands only uncover them."""
        view = self._view
        if name == "run":
            view.steps = MOST_STEPS
        elif name == "step":
            view.steps = 1 if view.steps >= view.longest else view.steps + 1
        elif name in ("back", "reset"):
            view.steps = max(min(view.steps, view.longest) - 1, 0) if name == "back" else 0
        else:
            super().command(name)
        self.page.session.touch()
