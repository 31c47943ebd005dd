"""The solution that follows the slider, in the view that suits its kind of problem."""

from typing import Any, Protocol

from scopt_core.engine.problem import IMAGING

from ...state.scope import Scope
from ...state.tuner import Tuned
from ..deck import Deck
from ..elements import column, number
from ..page import Page
from ..results import VIEWS
from .pictures import LivePicture


class Live(Protocol):
    panel: Any

    def pose(self, scope: Scope) -> None: ...

    def show(self, scope: Scope, tuned: Tuned | None) -> None: ...

    def arrange(self) -> None: ...


class _Borrowed:
    """The Solve tab's view of a result, with the iterate alone."""

    def __init__(self, page: Page, kind: str) -> None:
        self._view = VIEWS[kind](page)
        self.panel = self._view.panel

    def pose(self, scope: Scope) -> None:
        self._view.pose(scope.subject)

    def show(self, scope: Scope, tuned: Tuned | None) -> None:
        problem = scope.subject.problem
        if tuned is None:
            self._view.show(problem, None, "")
        else:
            tag = f'<span class="faint">ρ = {number(tuned.rho)}&ensp;</span>'
            self._view.show(problem.with_rho(tuned.rho), tuned.results[0].x, tag)

    def arrange(self) -> None:
        self._view.arrange(True)


class LivePanel:
    def __init__(self, page: Page) -> None:
        self._scope: Scope | None = None
        self._tuned: Tuned | None = None
        self.panel = column("card result")
        self._views = Deck[Live](
            self.panel, lambda key: LivePicture(page) if key == "image" else _Borrowed(page, key)
        )

    def show(self, scope: Scope, tuned: Tuned | None) -> None:
        kind = scope.subject.problem.kind
        view = self._views.turn_to("image" if kind in IMAGING else kind)
        if scope is not self._scope:
            view.pose(scope)
        view.arrange()
        if scope is not self._scope or tuned is not self._tuned:
            view.show(scope, tuned)
        self._scope, self._tuned = scope, tuned
