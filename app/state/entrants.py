"""The methods that a race pairs up."""

from scopt_core.engine.methods import solvers_for, steps_for, subsolvers_for

from .choices import Choices
from .session import Entrant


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
