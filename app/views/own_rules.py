"""The box for a step rule's formula, and how the user's own rules have done."""

from collections.abc import Callable
from html import escape

import panel as pn

from scopt_core import InputError
from scopt_core.engine.formula import FUNCTIONS, PREFIX, parse_formula, plain_formula
from scopt_core.engine.own_rules import step_label, step_name

from ..state.choices import Choices
from ..state.own_steps import TICKED, is_own
from ..state.runs import Run
from ..state.session import Session
from .captions import tag
from .elements import Markup, assign, column, faint, paragraph, styled
from .fields import Fold

_MOST_FORMULAS = 6
_HINT = f'<span title="{", ".join(FUNCTIONS)}">In lam, beta, k and analytic; then Enter.</span>'


def add_formula(choices: Choices, step: str) -> None:
    """Offer it in every view, ticked. The oldest formula makes room."""
    parse_formula(step)
    formulas = [*(each for each in choices.formulas if each != step), step]
    gone = {step, *formulas[:-_MOST_FORMULAS]}
    ticked = {
        name: [*(s for s in getattr(choices, name) if s not in gone), step] for name in TICKED
    }
    choices.change(formulas=formulas[-_MOST_FORMULAS:], **ticked)


class FormulaBox:
    """Folded away until wanted. `entered` gets a step, and may refuse it with `InputError`."""

    def __init__(self, session: Session, entered: Callable[[str], None]) -> None:
        self._session, self._entered, self._fault = session, entered, ""
        self._fold = Fold(session, "Your own rule")
        self._text = pn.widgets.TextInput(
            label="Formula for α", placeholder="α, such as 1/(1+lam)", width=None,
            **styled("whole unlabelled"),
        )  # fmt: skip
        self._text.param.watch(self._enter, "enter_pressed")
        self._note, self._files = Markup("whole small"), Markup("wide small")
        self.panel = column("wide snug", self._fold.panel, self._files)

    def _enter(self, _: object) -> None:
        try:
            self._entered(PREFIX + plain_formula(self._text.value_input or self._text.value or ""))
            self._fault = ""
        except InputError as error:
            self._fault = str(error)
        self._session.touch()

    def refresh(self) -> None:
        self._fold.show(lambda: [self._text, self._note])
        hint = f'<span class="faint">{_HINT}</span>'
        assign(self._note, markup=paragraph(self._fault, "fault") if self._fault else hint)
        _, note, fault = self._session.edition
        words = paragraph(fault, "fault") if fault else faint(note)
        assign(self._files, markup=words, visible=bool(note))


def theory_of(run: Run) -> str:
    theory = run.last and run.last.theory
    return f"{theory}." if theory and theory.steps else ""


def outcome_of(run: Run) -> str:
    """Its message, and the theory's report wherever that is news."""
    theory = run.last and run.last.theory
    news = theory and run.status != "failed" and (theory.shortfalls or is_own(run.settings.step))
    return f"{run.message} {theory_of(run)}".strip() if news else run.message


def verdicts(runs: list[Run]) -> str:
    """Markup on the newest run of each of the user's rules, the newest first."""
    newest: dict[object, Run] = {}
    for run in reversed(runs):
        if is_own(run.settings.step):
            newest.setdefault(step_name(run.settings.step), run)

    def verdict(run: Run) -> str:
        if run.status == "failed":
            return f'<span class="fault">{escape(run.message)}</span>'
        return f"{escape(step_label(run.settings.step))}: {faint(theory_of(run) or run.status)}"

    return "".join(f"<p>{tag(run)}{verdict(run)}</p>" for run in newest.values())
