"""Every step rule at once, on a problem in two variables, solved by the real core."""

from dataclasses import replace
from threading import Event

import numpy as np
import panel as pn

from scopt_core import InputError
from scopt_core.engine.methods import solvers_for, steps_for
from scopt_core.engine.steps import STEP_RULES
from scopt_core.problems.custom import playground

from ...views.captions import plain
from ...views.elements import (
    Markup,
    assign,
    canvas,
    card,
    column,
    faint,
    heading,
    pickable,
    row,
    swatch,
    table,
)
from ...views.fields import Field, by_label
from ...views.page import Page
from ...views.plots import PALETTE, Table, models
from ...views.transcript import offer_panel
from .plane import Plane

MOST_STEPS = 60
_COLOURS = dict(
    zip(STEP_RULES, (PALETTE[at] for at in (0, 1, 3, 2, 5, 4, *range(6, 12))), strict=False)
)
_SOLVERS = [option for option in solvers_for("custom") if steps_for(option.name)]
_TITLE = heading(
    "c·x − Σ log(b<sub>i</sub> − a<sub>i</sub>·x) + ρ‖x‖<sub>1</sub>",
)
_LEGEND = "Ellipses: local distance 1 (Dikin). Squares: the full step s. Click a rule for its own."


class PlaygroundView:
    def __init__(self, page: Page) -> None:
        self._page, session = page, page.session
        self.steps = MOST_STEPS  # how many of them are on show
        self._job = session.job("playground")
        self._asked: object = None
        self._paths: dict[str, playground.Path] = {}
        self._plane = Plane(page, self._move)
        self._solver = Field(session, "playground_solver", options=by_label(_SOLVERS))
        self._rho = Field(
            session, "playground_rho", pn.widgets.FloatSlider, "wide slider titled playground-rho",
            start=0, end=8, step=0.05, tooltips=False,
        )  # fmt: skip
        self._rules = Markup("wide small rules", on_action=self._focus)
        self._decrements = Table("x", "y", "colour")
        self._decrements.show(x=[np.array([0.0, 10])], y=[np.array([0.01, 1])], colour=["#0000"])
        plot = page.plots.figure("plane-decrement", y_axis_type="log", x_axis_label="Iteration")
        lines = models.MultiLine(xs="x", ys="y", line_color="colour", line_width=2)
        page.plots.draw(plot, lines, self._decrements)
        chart = column(
            "fill least", Markup("caption", heading("λ<sub>k</sub>", "decrement")), canvas(plot)
        )
        legend = Markup("wide small centred", faint(_LEGEND))
        plane = card("fill", Markup("wide caption", _TITLE), self._plane.panel, legend)
        self._figures = {
            "playground": ("Paths in the plane", plane),
            "decrements": ("Their decrements", chart),
        }
        self.panel = row(
            "fill gapped",
            plane,
            card("narrow stack scrolls", self._solver.panel, self._rho.panel, self._rules, chart),
        )

    @property
    def longest(self) -> int:
        return max((len(path.points) - 1 for path in self._paths.values()), default=0)

    def _move(self, x: float | None, y: float | None) -> None:
        if x is not None and y is not None:
            x, y = playground.pulled_inside(x, y)
            self._page.choices.change(start_x=round(x, 3), start_y=round(y, 3))

    def _focus(self, step: str) -> None:
        self._page.choices.change(playground_step=step)

    def refresh(self) -> None:
        choices = self._page.choices
        solvers = [option.name for option in _SOLVERS]
        solver = choices.playground_solver if choices.playground_solver in solvers else solvers[0]
        self._solver.refresh(value=solver)
        self._rho.refresh()
        start = playground.START
        if choices.start_x is not None and choices.start_y is not None:
            start = playground.pulled_inside(choices.start_x, choices.start_y)
        self._plane.show_start(*start)
        # Work under way is left to finish, or a steady drag would never see an answer.
        if not self._job.busy:
            self._ask(start, choices.playground_rho, solver)
        if self._paths:
            self._draw(
                choices.playground_step if choices.playground_step in _COLOURS else "analytic"
            )

    def _ask(self, start: tuple[float, float], rho: float, solver: str) -> None:
        session = self._page.session
        try:
            chosen = session.choices.settings(device="cpu", tol=None, max_iter=MOST_STEPS)
        except InputError as error:
            if session.error != str(error):
                session.report(str(error))
            return
        settings = replace(chosen, solver=solver, step=None, subsolver=None)
        if self._asked == (start, rho, settings):
            return
        self._asked = start, rho, settings

        def work(cancel: Event) -> tuple[dict[str, playground.Path], list[np.ndarray]]:
            problem = playground.polygon_problem(start, rho)
            paths = {
                step: playground.path(problem, replace(settings, step=step), cancel)
                for step in STEP_RULES
            }
            return paths, playground.contours(rho)

        def done(outcome: tuple[dict[str, playground.Path], list[np.ndarray]]) -> None:
            self._paths = outcome[0]
            self._plane.show_contours(outcome[1])

        self._job.submit(work, done, session.report)

    def _draw(self, focus: str) -> None:
        paths = {_COLOURS[step]: path for step, path in self._paths.items()}
        self._plane.show_paths(paths, _COLOURS[focus], self.steps)
        curves = [
            np.array([record.decrement or np.nan for record in path.records[: self.steps + 1]])
            for path in paths.values()
        ]
        iterations = [np.arange(len(curve), dtype=float) for curve in curves]
        self._decrements.show(x=iterations, y=curves, colour=list(paths))
        keys = {STEP_RULES[step].label: _COLOURS[step] for step in self._paths}
        for name, (title, panel) in self._figures.items():
            offer_panel(self._page, name, title, panel, size=(7, 5.3), legend=keys)
        rows = []
        for step, path in self._paths.items():
            status = path.records[-1].status
            label = swatch(_COLOURS[step]) + plain(STEP_RULES[step].label)
            cells = f'<td data-status="{status}">{status}</td><td>{len(path.points) - 1}</td>'
            rows.append(pickable(step, step == focus, label, cells))
        assign(self._rules, markup=table(["Rule", "Status", "Steps"], rows))
