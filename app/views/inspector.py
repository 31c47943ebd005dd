"""The step inspector, and the wheel: go on from this iteration with another rule or α."""

import math
from dataclasses import replace

import numpy as np
import panel as pn

from scopt_core import Record
from scopt_core.engine.inspection import StepView, has_line_search, inspect_step
from scopt_core.engine.steps import STEP_RULES

from ..state.runs import Branch, Run
from .captions import plain
from .elements import (
    Markup,
    assign,
    button,
    column,
    faint,
    heading,
    number,
    pickable,
    row,
    styled,
    table,
)
from .fields import Control
from .line_plot import LinePlot
from .page import Page
from .plots import PALETTE
from .transcript import offer_panel

_BY_HAND = "hand"
_LEGEND = "dashed: its bound; numbers: trials; ring: accepted"
_REWIND = "rewind"
_ENDED = (
    "<p>The run ended here.<br>"
    f'<button class="link" data-action="{_REWIND}">Look at its first step</button></p>'
)
_HINT = "Pick a rule or drag α, then branch off."


class Inspector:
    def __init__(self, page: Page) -> None:
        self._session = page.session
        self._job = page.session.job("inspector")
        self._asked: Record | None = None
        self._shown: tuple[Run, Record, StepView] | None = None
        self._problem = ""  # why the last inspection failed
        self._pick: str | None = None  # a rule, or `_BY_HAND`
        self._hand = 1.0
        self._plot = LinePlot(page, self._steer)
        self._title, self._summary = Markup("wide caption"), Markup("wide caption small")
        self._rules = Markup("fill small scrolls rules", on_action=self._choose)
        slider = pn.widgets.FloatSlider(
            start=-2, end=0.1, step=0.005, show_value=False, tooltips=False,
            **styled("grow slider wheel"),
        )  # fmt: skip
        self._slider = Control(slider, lambda exponent: self._steer(10**exponent))
        self._go = button("Branch", self._branch)
        wheel = row("bar", Markup("", "α"), slider, self._go)
        self._line = column("fill", self._title, self._plot.panel, self._summary)
        offer_panel(
            page, "step", "F along the step", self._line, lambda: self._shown, size=(6.5, 4)
        )
        self.panel = row(
            "card aside broad gapped",
            self._line,
            column("narrow small", self._rules, Markup("wide caption small", faint(_HINT)), wheel),
        )

    def _choose(self, pick: str) -> None:
        if pick == _REWIND:
            self._session.timeline.seek(0)
        else:
            self._pick = pick
        self._session.touch()

    def _steer(self, step_size: float) -> None:
        if step_size > 0:
            self._hand = float(f"{step_size:.3g}")
            self._choose(_BY_HAND)

    def _branch(self) -> None:
        if self._shown is None or self._pick is None:
            return
        run, record, view = self._shown
        if self._pick != _BY_HAND:
            settings = replace(run.settings, step=self._pick)
            self._session.branch(run, settings, Branch(run.number, record))
        elif _outside(view, self._hand):
            self._session.report(
                f"α = {self._hand:g} leaves the domain of F: choose one below {view.edge:.3g}."
            )
        else:
            self._session.branch(run, run.settings, Branch(run.number, record, self._hand))

    def refresh(self) -> None:
        run, record = self._session.timeline.run, self._session.timeline.record
        if obstacle := self._obstacle(run, record):
            self._job.cancel()
            self._asked = self._shown = None
        elif run and record and record is not self._asked and not self._job.busy:
            self._ask(run, record)
        self._slider.show(disabled=self._shown is None)
        assign(self._go, disabled=self._shown is None or self._pick is None)
        if self._shown is None:
            self._plot.clear()
            assign(self._title, markup=heading("F(x + αd) − F(x)"))
            assign(self._summary, markup="&nbsp;")
            words = obstacle or self._problem or "Evaluating F along the direction…"
            assign(self._rules, markup=f'<div class="empty">{words}</div>')
        else:
            self._describe(*self._shown)

    def _obstacle(self, run: Run | None, record: Record | None) -> str:
        if run is None or record is None:
            return "Choose Newton or gradient and press Step, to see inside each iteration."
        if run.settings.step is None:
            return "This solver has no line search to look at: choose Newton or gradient."
        if run.problem.channels[1:]:
            return "Each channel takes its own steps: choose one under the data's options."
        if self._session.runner.flat_out:
            return "Pause, or choose a slower pace, to look at an iteration."
        # The last direction of a finished run is rounding error.
        if record.status in ("converged", "stalled") or not has_line_search(record):
            return _ENDED if record.iteration > run.first_iteration else "This run took no step."
        return ""

    def _ask(self, run: Run, record: Record) -> None:
        def done(view: StepView) -> None:
            self._shown, self._problem = (run, record, view), ""
            self._plot.show(view, record, PALETTE[run.colour])

        def failed(message: str) -> None:
            self._shown, self._problem = None, "This iteration could not be inspected."
            self._session.report(message)

        self._asked = record
        self._job.submit(
            lambda cancel: inspect_step(run.problem, record, run.settings, cancel=cancel),
            done,
            failed,
        )

    def _describe(self, run: Run, record: Record, view: StepView) -> None:
        where = f"#{run.number} at k = {record.iteration}"
        assign(self._title, markup=heading("F(x + αd) − F(x)", _LEGEND))
        achieved = f"lowers F by <b>{number(view.achieved_decrease)}</b>"
        if math.isinf(view.achieved_decrease):
            achieved = "<b>leaves the domain</b>"
        promised = f"guarantees <b>{number(record.guaranteed_decrease)}</b>"
        taken, analytic = number(record.step_size), number(record.analytic_step)
        assign(self._summary, markup=f"α = {taken} {achieved}; α* = {analytic} {promised}.")
        rows = [
            self._row(
                name,
                plain(STEP_RULES[name].label) + " ◂" * (name == run.settings.step),
                number(choice.step_size),
                str(len(choice.trials)),
                number(view.start - choice.objective) if choice.objective < math.inf else "outside",
            )
            for name, choice in view.choices.items()
        ]
        rows.append(
            self._row(_BY_HAND, "By hand", number(self._hand), "", _fall_by_hand(view, self._hand))
        )
        assign(self._rules, markup=table([f"From {where}", "α", "Trials", "Fall"], rows))
        lowest = min(math.log10(record.analytic_step or 1) - 0.5, -1.5, math.log10(self._hand))
        held, place = self._slider.panel.value, min(math.log10(self._hand), 0.1)
        self._slider.show(start=lowest, value=held if abs(held - place) < 0.005 else place)
        picked = view.choices.get(self._pick or "")
        by_hand = self._hand if self._pick == _BY_HAND else None
        self._plot.show_hand(picked.step_size if picked else by_hand)

    def _row(self, name: str, label: str, *cells: str) -> str:
        return pickable(name, name == self._pick, label, "".join(f"<td>{c}</td>" for c in cells))


def _outside(view: StepView, step_size: float) -> bool:
    """The edge is known to a thousandth, and α = 1 often lies exactly on it."""
    return view.edge is not None and step_size > 1.001 * view.edge


def _fall_by_hand(view: StepView, step_size: float) -> str:
    """Read off the curve, so only roughly."""
    if _outside(view, step_size):
        return "outside"
    return "≈" + number(view.start - np.interp(step_size, view.step_sizes, view.values), 2)
