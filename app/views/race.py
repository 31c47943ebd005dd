"""The lists of solvers, steps and subsolvers to tick for a race."""

from scopt_core.engine.methods import solvers_for, steps_for, subsolvers_for

from ..state.runs import MOST_RUNS
from .elements import Markup, assign, card, column, faint, heading, row
from .fields import Field, by_label
from .page import Page


class RacePanel:
    def __init__(self, page: Page) -> None:
        self._choices = page.choices
        self._summary = Markup("wide caption")
        names = "race_solvers", "race_steps", "race_subsolvers"
        self._fields = {name: Field(page.session, name, value=[]) for name in names}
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
        offered = solvers_for(kind), steps_for("newton"), subsolvers_for(kind, "newton")
        for (name, field), options in zip(self._fields.items(), offered, strict=True):
            ticked = [o.name for o in options if o.name in getattr(self._choices, name)]
            field.show(options=by_label(options), value=ticked)
        count = len(self._choices.race())
        detail = f"Run starts all {count} from the same point; each is timed on its own."
        if not 1 < count <= MOST_RUNS:
            detail = f"That makes {count}: tick enough for 2 to {MOST_RUNS} entrants."
        assign(self._summary, markup=heading("Race", detail))
