"""The step inspector, and the wheel: go on from this iteration with another rule or α."""

import math
from dataclasses import replace
from html import escape
from threading import Event
from typing import Any, NamedTuple

import panel as pn

from scopt_core import InputError, Record
from scopt_core.engine.inspection import StepView, has_line_search, inspect_step, take_step
from scopt_core.engine.methods import resolve, steps_for
from scopt_core.engine.own_rules import step_name
from scopt_core.engine.steps import STEP_RULES

from ..state.runs import Branch, Run
from .captions import rule_name
from .elements import (
    Markup,
    assign,
    button,
    card,
    column,
    faint,
    heading,
    number,
    pickable,
    row,
    styled,
    table,
)
from .examining import Derived
from .fields import Control
from .line_plot import LinePlot
from .page import Page
from .plots import PALETTE
from .transcript import offer_panel

_BY_HAND = "hand"
_LEGEND = "dashed: bound; numbers: trials; ring: taken"
_PAPERS = "newton"
_OFFER = f' <button class="link" data-action="{_PAPERS}">Solve by proximal Newton</button>'
_HINT = "Pick a rule or drag α, then branch off."


class _Subject(NamedTuple):
    """What to look at. With no record it is the run's first step, which is worked out afresh."""

    run: Run
    record: Record | None
    note: str = ""  # markup, on why this is not the iteration under the cursor


class Inspector:
    def __init__(self, page: Page) -> None:
        self._session = page.session
        self._job = page.session.job("inspector")
        self._asked: object = None
        self._about: Run | None = None
        self._stand_in: tuple[object, Run | None] = None, None
        self._exact = Derived[tuple[float, float]](page.session, "by-hand")
        self._trying: tuple[object, float] = None, 0.0
        self._note = Markup("wide caption small", on_action=self._choose)
        self._shown: tuple[Run, Record, StepView] | None = None
        self._problem = ""  # why the last inspection failed
        self._pick: str | None = None  # a rule, or `_BY_HAND`
        self._hand = 1.0
        self._own: list[Any] = []  # the user's rules, as of the last inspection
        self._plot = LinePlot(page, self._steer)
        self._title = Markup("wide caption line-title")
        self._summary = Markup("wide caption small")
        self._rules = Markup("fill small scrolls rules cornered", on_action=self._choose)
        slider = pn.widgets.FloatSlider(
            label="Step size α", start=-2, end=0.1, step=0.005, show_value=False, tooltips=False,
            **styled("grow slider wheel"),
        )  # fmt: skip
        self._slider = Control(slider, lambda exponent: self._steer(10**exponent))
        self._go = button("Branch", self._branch)
        wheel = row("bar", Markup("", "α"), slider, self._go)
        self._line = column("fill", self._title, self._plot.panel, self._summary)
        offer_panel(
            page, "step", "F along the step", self._line, lambda: self._shown, size=(6.5, 4)
        )
        self.panel = card(
            "aside",
            row(
                "fill gapped",
                self._line,
                column("rival-rules narrow", self._rules, self._note, wheel),
            ),
        )

    def _choose(self, pick: str) -> None:
        if pick == _PAPERS:
            self._session.choices.change(solver=_PAPERS)
            self._session.start()
        else:
            self._pick = pick
        self._session.touch()

    def _steer(self, step_size: float) -> None:
        if step_size > 0:
            self._hand = float(f"{step_size:.3g}")
            self._choose(_BY_HAND)

    def _branch(self) -> None:
        if self._shown is None or self._pick not in (_BY_HAND, *self._shown[2].choices):
            return
        run, record, view = self._shown
        if self._pick != _BY_HAND:
            settings = replace(run.settings, step=self._steps(run).get(str(self._pick), self._pick))
            self._session.branch(run, settings, Branch(run.number, record))
        elif self._by_hand(run, record, view) == math.inf and view.edge:
            self._session.report(
                f"α = {self._hand:g} leaves the domain of F: choose one below {view.edge:.3g}."
            )
        else:
            self._session.branch(run, run.settings, Branch(run.number, record, self._hand))

    def rest(self) -> None:
        """A preview of a large problem may take long, so none goes on unseen."""
        self._job.cancel()
        self._asked = self._about = self._shown = None

    def refresh(self) -> None:
        subject, choices = self._subject(), self._session.choices
        if (own := [choices.rule(entry.name) for entry in choices.own_steps()]) != self._own:
            self._own, self._asked = own, None
        if subject is None:
            self.rest()
        elif self._asked is not (wanted := subject.record or subject.run):
            if self._about is not subject.run:
                self.rest()
            # A run that has yet to take its first step is waited for, not raced.
            if not self._job.busy and (subject.run.last or subject.run not in self._session.runs):
                self._asked, self._about = wanted, subject.run
                self._ask(subject.run, subject.record)
        real = self._shown is not None and self._shown[0] in self._session.runs
        self._slider.show(disabled=self._shown is None)
        assign(self._go, disabled=not real or self._pick is None)
        assign(self._note, markup=(subject and subject.note) or faint(_HINT))
        if self._shown is None:
            self._plot.clear()
            assign(self._title, markup=heading("F(x + αd) − F(x)"))
            assign(self._summary, markup="&nbsp;")
            words = self._problem or "Evaluating F along the direction…"
            words = words if subject else "There are no data yet."
            assign(self._rules, markup=f'<div class="empty">{escape(words)}</div>')
        else:
            self._describe(*self._shown)

    def _steps(self, run: Run) -> dict[str, Any]:
        """The run's rule and the user's own, by the names that an inspection gives them."""
        return {str(step_name(step)): step for step in (*self._own, run.settings.step)}

    def _subject(self) -> _Subject | None:
        """The iteration under the cursor, or else the nearest thing with a line search."""
        session = self._session
        run, record = session.timeline.run, session.timeline.record
        if run is None or run.settings.step is None:
            why = "This solver has no line search. Here is" if run else "A preview of"
            grey = session.loaded is not None and not session.loaded.problem.channels[1:]
            return self._preview(run, faint(f"{why} the paper’s first step.") + _OFFER * grey)
        if run.problem.channels[1:]:
            why = "A preview in the first channel. Choose one to follow a run."
            return self._preview(run, faint(why))
        if session.runner.flat_out:
            return _Subject(run, None, faint("Its first step. Pause to look at another."))
        # The last direction of a finished run is rounding error.
        if record and (
            record.status in ("converged", "stalled", "failed") or not has_line_search(record)
        ):
            return _Subject(run, None, faint("Its first step. The timeline shows the others."))
        return _Subject(run, record)

    def _preview(self, run: Run | None, note: str) -> _Subject | None:
        """By a run that is in no table."""
        session = self._session
        loaded, rho = (run.loaded, run.problem.rho) if run else (session.loaded, session.rho)
        if loaded is None or rho is None:
            return None
        choices = session.choices
        try:
            chosen = choices.settings(
                solver=choices.solver if steps_for(choices.solver) else _PAPERS
            )
            if self._stand_in[0] != (loaded, rho, chosen):
                problem = loaded.problem.with_rho(rho).channels[0]
                posed = replace(loaded, start=None) if loaded.problem.channels[1:] else loaded
                stand_in = Run(0, 0, posed, problem, resolve(problem, chosen), 0)
                self._stand_in = (loaded, rho, chosen), stand_in
        except InputError as error:
            note = faint(str(error))
        last = self._stand_in[1]
        return (
            _Subject(last, None, note) if last and last.loaded.dataset is loaded.dataset else None
        )

    def _ask(self, run: Run, given: Record | None) -> None:
        own = self._own

        def work(cancel: Event) -> tuple[Record, StepView]:
            record = given or run.history.nearest(run.first_iteration)
            if record is None or (not given and record.iteration > run.first_iteration):
                run.check_repeatable()
                record = next(run.records(cancel))
            return record, inspect_step(run.problem, record, run.settings, rules=own, cancel=cancel)

        def done(found: tuple[Record, StepView]) -> None:
            self._shown, self._problem = (run, *found), ""
            self._plot.show(found[1], found[0], PALETTE[run.colour])

        def failed(message: str) -> None:
            self._shown, self._problem = None, message

        self._problem = ""
        self._job.submit(work, done, failed)

    def _by_hand(self, run: Run, record: Record, view: StepView) -> float | None:
        """F there, once known. The curve's samples would miss a value on the domain's edge."""
        step_size = self._hand
        if view.edge is not None and step_size > view.edge * 1.001:  # its precision
            return math.inf
        if self._trying[0] is not view or self._trying[1] != step_size:
            self._trying = view, step_size

        def work(_: Event) -> tuple[float, float]:
            try:
                return step_size, take_step(run.problem, record, step_size).objective
            except InputError:
                return step_size, math.inf

        found = self._exact.get(view, self._trying, work)
        return found[1] if found and found[0] == step_size else None

    def _describe(self, run: Run, record: Record, view: StepView) -> None:
        where = f"#{run.number} at " * bool(run.number) + f"k = {record.iteration}"
        assign(self._title, markup=heading("F(x + αd) − F(x)", _LEGEND))
        achieved = f"lowers F by <b>{number(view.achieved_decrease)}</b>"
        if math.isinf(view.achieved_decrease):
            achieved = "<b>leaves the domain</b>"
        promised = f"guarantees <b>{number(record.guaranteed_decrease)}</b>"
        taken, analytic = number(record.step_size), number(record.analytic_step)
        assign(self._summary, markup=f"α = {taken} {achieved}; α* = {analytic} {promised}.")
        steps, own = self._steps(run), set(map(step_name, self._own))
        rows = [
            self._row(
                name,
                escape(rule_name(steps.get(name, name)))
                + " ◂" * (name == step_name(run.settings.step)),
                number(choice.step_size),
                str(len(choice.trials)),
                _fall(view, choice.objective),
            )
            for name, choice in sorted(view.choices.items(), key=lambda item: item[0] not in own)
            if name in steps or name in STEP_RULES
        ]
        value = self._by_hand(run, record, view)
        rows.append(self._row(_BY_HAND, "By hand", number(self._hand), "", _fall(view, value)))
        assign(self._rules, markup=table([f"From {where}", "α", "Trials", "Fall"], rows))
        lowest = min(math.log10(record.analytic_step or 1) - 0.5, -1.5, math.log10(self._hand))
        held, place = self._slider.panel.value, min(math.log10(self._hand), 0.1)
        self._slider.show(start=lowest, value=held if abs(held - place) < 0.005 else place)
        if picked := view.choices.get(self._pick or ""):
            self._plot.show_hand(picked.step_size, picked.objective)
        elif self._pick != _BY_HAND or value is not None:
            self._plot.show_hand(self._hand, value if self._pick == _BY_HAND else None)

    def _row(self, name: str, label: str, *cells: str) -> str:
        return pickable(name, name == self._pick, label, "".join(f"<td>{c}</td>" for c in cells))


def _fall(view: StepView, value: float | None) -> str:
    return "…" if value is None else "outside" if value == math.inf else number(view.start - value)
