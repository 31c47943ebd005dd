"""Several methods on the same data, from the same start."""

from collections.abc import Sequence
from functools import cached_property

from scopt_core.solvers.registry import solvers_for, steps_for, subsolvers_for

from ..state.choices import Choices
from ..state.runs import MOST_RUNS
from ..state.session import Entrant
from ..views.elements import Markup, assign, column, faint, heading, row
from ..views.fields import Field, labelled
from ..views.page import Page
from .base import Layout, Mode


def entrants(choices: Choices) -> list[Entrant]:
    """Every valid pairing of what is ticked. A column with no tick means the default."""

    def ticked(options: list, names: list[str]) -> list[str]:
        return [option.name for option in options if option.name in names]

    kind = choices.problem
    return [
        {"solver": solver, "step": step, "subsolver": subsolver}
        for solver in ticked(solvers_for(kind), choices.race_solvers)
        for step in ticked(steps_for(solver), choices.race_steps) or [""]
        for subsolver in ticked(subsolvers_for(kind, solver), choices.race_subsolvers) or [""]
    ]


class RacePanel:
    def __init__(self, page: Page) -> None:
        self._choices = page.choices
        self._summary = Markup("wide caption")
        names = "race_solvers", "race_steps", "race_subsolvers"
        self._fields = {name: Field(page.session, name, value=[]) for name in names}
        lists = [
            column(
                "grow",
                Markup("caption small", faint(str(page.choices.param[name].label))),
                field.panel,
            )
            for name, field in self._fields.items()
        ]
        self.panel = column("card aside broad", self._summary, row("fill gapped scrolls", *lists))

    def refresh(self) -> None:
        kind = self._choices.problem
        offered = solvers_for(kind), steps_for("newton"), subsolvers_for(kind, "newton")
        for (name, field), options in zip(self._fields.items(), offered, strict=True):
            ticked = [o.name for o in options if o.name in getattr(self._choices, name)]
            field.show(options=labelled(options), value=ticked)
        count = len(entrants(self._choices))
        detail = f"Run starts all {count} from the same point; each is timed on its own."
        if not 1 < count <= MOST_RUNS:
            detail = f"That makes {count}: tick enough for 2 to {MOST_RUNS} entrants."
        assign(self._summary, markup=heading("Race", detail))


class Race(Mode, key="race"):
    label = "Race"

    @cached_property
    def _panel(self) -> RacePanel:
        return RacePanel(self.page)

    def layout(self) -> Layout:
        return Layout(aside=self._panel, picks_methods=True)

    def entrants(self) -> Sequence[Entrant]:
        return entrants(self.page.choices)
