"""What a study is to run."""

from collections.abc import Callable
from html import escape

from scopt_core.engine.formula import parse_formula, with_constant
from scopt_core.engine.settings import ADVANCED

from ...state import study_plan
from ..elements import Markup, assign, column, faint
from ..fields import Field, Fold, by_label
from ..own_rules import FormulaBox, add_formula
from ..page import Page

_MORE = "study_seeds", "study_rhos", "study_vary"


class StudyForm:
    def __init__(self, page: Page, run: Callable[[], None]) -> None:
        self._session, self._choices, self._run = page.session, page.choices, run
        session = page.session
        grounds = {label: name for name, label in study_plan.grounds().items()}
        self._on = Field(session, "study_on", options=grounds, value=study_plan.SUITE)
        self._cases = Markup("wide small")
        self._steps = Field(session, "study_steps", classes="wide wraps", value=[])
        self._solvers = Field(session, "study_solvers", classes="whole wraps", value=[])
        self._usual = Markup("whole small", faint("With none, each problem has its usual one."))
        self._formula = FormulaBox(session, self._add)
        titles = "Seeds, ρ and constants", "Solvers", "Advanced"
        self._folds = [Fold(session, title) for title in titles]
        more, solvers, advanced = (fold.panel for fold in self._folds)
        steps = column("wide rule", Markup("caption small", faint("Step rules")), self._steps.panel)
        self.panel = column(
            "side", self._on.panel, self._cases, more, steps, self._formula.panel, solvers, advanced
        )

    def _add(self, step: str) -> None:
        choices, filled = self._choices, step
        for name in study_plan.varied(choices.study_vary):
            filled = with_constant(filled, name, 1.0)
        if filled == step:
            add_formula(choices, step)
        else:
            parse_formula(filled)
            choices.change(study_steps=list(dict.fromkeys([*choices.study_steps, step])))
        self._run()

    def refresh(self) -> None:
        choices, loaded = self._choices, self._session.loaded
        on = study_plan.ground(choices)
        self._on.refresh(value=on)
        words = "Small cases, from easy to badly conditioned."
        if on == study_plan.LOADED:
            words = (
                f"{loaded.dataset.name if loaded else 'None yet'}. Change the data under Curves."
            )
        assign(self._cases, markup=f'<span class="faint">{escape(words)}</span>')
        for field, offered, ticked in (
            (self._steps, study_plan.steps_offered(choices), choices.study_steps),
            (self._solvers, study_plan.solvers_offered(choices), choices.study_solvers),
        ):
            field.show(
                options=by_label(offered), value=[e.name for e in offered if e.name in ticked]
            )
        self._formula.refresh()
        more, solvers, advanced = self._folds
        more.show(lambda: [more.field(choices.option(name)) for name in _MORE])
        solvers.show(lambda: [self._solvers.panel, self._usual])
        advanced.show(lambda: map(advanced.field, ADVANCED))
