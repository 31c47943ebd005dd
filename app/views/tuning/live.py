"""The solution that follows the slider, in the view that suits its kind of problem."""

from scopt_core import Result

from ...state.tuning_target import TuningTarget
from ..elements import card, column, number
from ..page import Page
from ..problem_view import view_of
from ..switcher import Switcher
from ..transcript import offer_panel


class _Borrowed:
    """Solve's view of a result, with the iterate alone."""

    def __init__(self, page: Page) -> None:
        self.panel = card("fill")
        self._views = Switcher(page, self.panel)

    def pose(self, target: TuningTarget) -> None:
        self._view = self._views.turn_to(view_of(target.loaded).result)
        self._view.pose(target.loaded)

    def show(self, target: TuningTarget, tuned: Result | None) -> None:
        problem = target.loaded.problem
        if tuned is None:
            self._view.show(problem, None, "")
        else:
            tag = f'<span class="faint">ρ = {number(tuned.rho)}&ensp;</span>'
            self._view.show(problem.with_rho(tuned.rho), tuned.x, tag)

    def arrange(self) -> None:
        self._view.arrange(True)


class LivePanel:
    def __init__(self, page: Page) -> None:
        self._tuner = page.session.tuner
        self._target: TuningTarget | None = None
        self._tuned: Result | None = None
        self.panel = column("live")
        self._views = Switcher(page, self.panel)
        offer_panel(page, "tuned", "Tuned result", self.panel, self._current, size=(7, 5))

    def _current(self) -> bool:
        return self._tuned is not None and self._target is self._tuner.target

    def show(self, target: TuningTarget, tuned: Result | None) -> None:
        view = self._views.turn_to(view_of(target.loaded).live or _Borrowed)
        if target is not self._target:
            view.pose(target)
        if target is not self._target or tuned is not self._tuned:
            view.show(target, tuned)
        view.arrange()
        self._target, self._tuned = target, tuned
