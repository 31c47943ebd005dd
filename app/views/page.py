"""What every view is given, and what it must offer."""

from dataclasses import dataclass, field
from typing import Any, Protocol

from ..lessons.shelf import Shelf
from ..state.choices import Choices
from ..state.session import Session
from ..state.tab import Tab
from .plots import Plots


@dataclass(frozen=True)
class Page:
    session: Session
    plots: Plots
    standalone: bool  # false in a notebook
    tab: Tab | None = None  # of a served app
    lessons: Shelf = field(default_factory=Shelf)

    @property
    def choices(self) -> Choices:
        return self.session.choices


class View(Protocol):
    """A view holds no state of its own that matters: it draws the session's."""

    panel: Any

    def refresh(self) -> None:
        """Called on the page's thread after any change, while the view is on show."""


class Group:
    """Several views as one."""

    def __init__(self, panel: Any, *views: View) -> None:
        self.panel, self._views = panel, views

    def refresh(self) -> None:
        for view in self._views:
            view.refresh()
