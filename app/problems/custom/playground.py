"""Every step rule at once, on a problem in two variables, solved by the real core."""

import colorsys
from collections.abc import Sequence
from dataclasses import replace
from html import escape
from threading import Event

import numpy as np
import panel as pn

from scopt_core import InputError
from scopt_core.engine.methods import solvers_for, steps_for
from scopt_core.engine.own_rules import restored_step, step_label
from scopt_core.engine.steps import STEP_RULES
from scopt_core.problems.custom import playground

from ...state.own_steps import is_own
from ...views.captions import rule_name
from ...views.elements import (
    Markup,
    assign,
    canvas,
    card,
    column,
    faint,
    heading,
    key,
    paragraph,
    pickable,
    row,
    swatch,
    table,
)
from ...views.fields import Field, by_label
from ...views.own_rules import FormulaBox, add_formula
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
_MARKS = "Ellipses: local distance 1 (Dikin). Squares: the full step s."
_LEGEND = f"{_MARKS} Click a rule for its own."


class PlaygroundView:
    def __init__(self, page: Page) -> None:
        self._page, session = page, page.session
        self.steps = MOST_STEPS  # how many of them are on show
        self.only: Sequence[str] = ()  # if any, the picture stands alone, with these rules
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
        self._formula, self._verdict = FormulaBox(session, self._add), Markup("wide small")
        self._decrements = Table("x", "y", "colour")
        self._decrements.show(x=[np.array([0.0, 10])], y=[np.array([0.01, 1])], colour=["#0000"])
        plot = page.plots.figure("plane-decrement", y_axis_type="log", x_axis_label="Iteration")
        lines = models.MultiLine(xs="x", ys="y", line_color="colour", line_width=2)
        page.plots.draw(plot, lines, self._decrements)
        chart = column(
            "fill least", Markup("caption", heading("λ<sub>k</sub>", "decrement")), canvas(plot)
        )
        self._legend = legend = Markup("wide small centred", faint(_LEGEND))
        plane = card("fill", Markup("wide caption", _TITLE), self._plane.panel, legend)
        own = column("wide snug", self._formula.panel, self._verdict)
        self._figures = {
            "playground": ("Paths in the plane", plane),
            "decrements": ("Their decrements", chart),
        }
        controls = self._solver.panel, self._rho.panel, own, self._rules
        self._beside = card("narrow stack scrolls", *controls, chart)
        self.panel = row("fill gapped", plane, self._beside)

    @property
    def longest(self) -> int:
        return max((len(path.points) - 1 for path in self._paths.values()), default=0)

    def _move(self, x: float | None, y: float | None) -> None:
        if x is not None and y is not None:
            x, y = playground.pulled_inside(x, y)
            self._page.choices.change(start_x=round(x, 3), start_y=round(y, 3))

    def _focus(self, step: str) -> None:
        self._page.choices.change(playground_step=step)

    def _add(self, step: str) -> None:
        add_formula(self._page.choices, step)
        self._focus(step)

    def refresh(self) -> None:
        choices = self._page.choices
        solvers = [option.name for option in _SOLVERS]
        solver = choices.playground_solver if choices.playground_solver in solvers else solvers[0]
        self._solver.refresh(value=solver)
        self._rho.refresh()
        self._formula.refresh()
        assign(self._beside, visible=not self.only)
        start = playground.START
        if choices.start_x is not None and choices.start_y is not None:
            start = playground.pulled_inside(choices.start_x, choices.start_y)
        self._plane.show_start(*start)
        # Work under way is left to finish, or a steady drag would never see an answer.
        if not self._job.busy:
            self._ask(start, choices.playground_rho, solver)
        if self._paths:
            self._draw(
                choices.playground_step if choices.playground_step in self._paths else "analytic"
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
        rules = {entry.name: session.choices.rule(entry.name) for entry in session.choices.steps()}
        if self._asked == (start, rho, settings, rules):
            return
        self._asked = start, rho, settings, rules

        def work(cancel: Event) -> tuple[dict[str, playground.Path], list[np.ndarray]]:
            problem = playground.polygon_problem(start, rho)
            paths = {
                step: playground.path(problem, replace(settings, step=rule), cancel)
                for step, rule in rules.items()
            }
            return paths, playground.contours(rho)

        def done(outcome: tuple[dict[str, playground.Path], list[np.ndarray]]) -> None:
            self._paths = outcome[0]
            self._plane.show_contours(outcome[1])

        self._job.submit(work, done, session.report)

    def _draw(self, focus: str) -> None:
        colours = _COLOURS | {
            s: _own_colour(at) for at, s in enumerate(filter(is_own, self._paths))
        }
        shown = [step for step in self.only if step in self._paths] or list(self._paths)
        focus = focus if focus in shown else shown[0]
        paths = {colours[step]: self._paths[step] for step in shown}
        self._plane.show_paths(paths, colours[focus], self.steps)
        curves = [
            np.array([record.decrement or np.nan for record in path.records[: self.steps + 1]])
            for path in paths.values()
        ]
        iterations = [np.arange(len(curve), dtype=float) for curve in curves]
        self._decrements.show(x=iterations, y=curves, colour=list(paths))
        keys = {step_label(restored_step(step)): colours[step] for step in shown}
        named = "".join(key(colours[s], rule_name(restored_step(s))) for s in shown)
        assign(self._legend, markup=named + faint(_MARKS) if self.only else faint(_LEGEND))
        for name, (title, panel) in self._figures.items():
            offer_panel(self._page, name, title, panel, size=(7, 5.3), legend=keys)
        rows = []
        for step, path in self._paths.items():
            status = path.records[-1].status
            label = swatch(colours[step]) + escape(rule_name(restored_step(step)))
            cells = f'<td data-status="{status}">{status}</td><td>{len(path.points) - 1}</td>'
            rows.append(pickable(step, step == focus, label, cells))
        assign(self._rules, markup=table(["Rule", "Status", "Steps"], rows))
        last = self._paths[focus].records[-1]
        told = paragraph(f"{last.theory}.", "faint") if last.theory and is_own(focus) else ""
        told = paragraph(last.message, "fault") if last.status == "failed" else told
        # Never hidden: the layout that follows would make Bokeh paint the ellipses mid-update.
        assign(self._verdict, markup=told)


def _own_colour(place: int) -> str:
    """The built-in rules use up the palette, so these go round the hues by the golden angle."""
    shares = colorsys.hls_to_rgb((0.88 + 0.382 * place) % 1, 0.4, 0.9)
    return "#" + bytes(round(255 * share) for share in shares).hex()
