"""The sweep as a strip under the live result. A click chooses that ρ."""

from scopt_core import InputError
from scopt_core.plotting import coefficient_paths

from ...state.sweeper import planned
from ...state.tuning_target import TuningTarget, plan_of
from ..elements import Markup, assign, column, faint, number
from ..page import Page
from ..problem_view import view_of
from ..switcher import Switcher
from .curve import RhoCurve, symbol

_START = "sweep"


class Strip:
    def __init__(self, page: Page) -> None:
        self._page = page
        self._offer = Markup("wide", on_action=self._act)
        self._tiles = Markup("wide strip", on_action=self._act)
        self.panel = column("card snug")
        self._views = Switcher(page, self.panel)

    def _act(self, action: str) -> None:
        session = self._page.session
        if action != _START:
            session.choices.change(rho=float(action))
        elif target := session.sweeper.target:
            try:
                session.sweeper.start(
                    planned(target, session.choices), view_of(target.loaded).sketch
                )
            except InputError as error:
                session.report(str(error))
            session.touch()

    def show(self, target: TuningTarget) -> None:
        sweeper, letter = self._page.session.sweeper, symbol(self._page)
        rhos = sorted(sweeper.rhos)
        if sweeper.error or not rhos:
            words = sweeper.error or "See them side by side here, and click the best."
            start = f"Sweep {self._page.choices.sweep_points} values of {letter}"
            link = f'<button class="link" data-action="{_START}">{start}</button>'
            assign(self._offer, markup=f"{link}&ensp;{faint(words)}")
            self._views.show(self._offer)
        elif view_of(target.loaded).tiled:
            height, width = target.region[2:] if target.region else plan_of(target.loaded.problem)
            assign(self._tiles, styles={"--aspect": f"{width / height:.4f}"})
            assign(self._tiles, markup="".join(map(self._tile, rhos)))
            self._views.show(self._tiles)
        else:
            solutions = {rho: point.sketch for rho, point in sweeper.points.items()}
            names = target.loaded.problem.names
            chart = coefficient_paths(solutions, names, target.truth, rhos, letter)
            self._views.turn_to(_paths).show(chart, sweeper.busy)

    def _tile(self, rho: float) -> str:
        session = self._page.session
        point = session.sweeper.points.get(rho)
        sketch = '<span class="blank"></span>' if point is None else point.sketch
        return (
            f'<button data-action="{rho!r}" aria-pressed="{str(rho == session.rho).lower()}" '
            f'aria-label="{symbol(self._page)} = {number(rho)}"><span class="print">{sketch}</span>'
            f'<span class="label">{number(rho)}</span></button>'
        )


def _paths(page: Page) -> RhoCurve:
    curve = RhoCurve(page, "strip", most_ticks=9)
    curve.panel.css_classes = ["criterion"]
    return curve
