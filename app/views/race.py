"""The lists of solvers, steps and subsolvers to tick for a race."""

from scopt_core.engine.methods import solvers_for, subsolvers_for

from ..state.runs import MOST_RUNS
from .elements import Markup, assign, card, column, faint, heading, row
from .fields import Field, by_label
from .own_rules import FormulaBox, add_formula, verdicts
from .page import Page


class RacePanel:
    def __init__(self, page: Page) -> None:
        self._choices = page.choices
        self._summary = Markup("wide caption")
        names = "race_solvers", "race_steps", "race_subsolvers"
        self._fields = {
            name: Field(page.session, name, classes="wide wraps", value=[]) for name in names
        }
        lists = [
            column(
                "list",
                Markup("caption small", faint(page.choices.option(name).label)),
                field.panel,
            )
            for name, field in self._fields.items()
        ]
        self.panel = card("aside", self._summary, row("fill scrolls lists", *lists))

    def refresh(self) -> None:
        kind = self._choices.problem
        offered = solvers_for(kind), self._choices.steps(), subsolvers_for(kind, "newton")
        for (name, field), options in zip(self._fields.items(), offered, strict=True):
            ticked = [o.name for o in options if o.name in getattr(self._choices, name)]
            field.show(options=by_label(options), value=ticked)
        count = len(self._choices.race())
        detail = f"Run starts all {count} from the same point; each is timed on its own."
        if not 1 < count <= MOST_RUNS:
            detail = f"That makes {count}: tick enough for 2 to {MOST_RUNS} entrants."
        assign(self._summary, markup=heading("Race", detail))


class OwnEntrants:
    """A formula that joins the race, and how the user's rules have done in it."""

    def __init__(self, page: Page) -> None:
        self._session, self._choices = page.session, page.choices
        self._formula, self._verdicts = (
            FormulaBox(page.session, self._race),
            Markup("wide small spaced"),
        )
        self.panel = column("wide stack", self._formula.panel, self._verdicts)

    def _race(self, step: str) -> None:
        choices = self._choices
        add_formula(choices, step)
        if not any(entrant["step"] for entrant in choices.race()):
            choices.change(race_solvers=[*choices.race_solvers, choices.kind.usual_rival])
        self._session.timeline.seek(None)
        self._session.join(choices.race())

    def refresh(self) -> None:
        self._formula.refresh()
        told = verdicts(self._session.runs)
        assign(self._verdicts, markup=told, visible=bool(told))
