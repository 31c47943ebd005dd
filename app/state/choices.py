"""Everything that the user has chosen, as plain values that fit in a URL or in JSON."""

from collections.abc import Callable, Mapping
from dataclasses import fields, replace
from functools import cache
from typing import Any

from scopt_core import InputError, Settings
from scopt_core.engine.methods import Entry, combinations, solvers_for, steps_for, subsolvers_for
from scopt_core.engine.settings import ADVANCED, DEVICE
from scopt_core.kinds.catalogue import KINDS
from scopt_core.kinds.kind import Kind
from scopt_core.kinds.parts import PICTURE
from scopt_core.loading.guessing import taker
from scopt_core.options import Attachment, Option, defaults

AXES = {
    "iteration": "Iteration",
    "seconds": "Time (s)",
    "choleskys": "Choleskys",
    "products": "Products",
    "evaluations": "Evaluations of F",
    "inner_iterations": "Inner iterations",
}
_PACES = {0: "Full speed", **{pace: f"{pace} a second" for pace in (30, 10, 4, 2, 1)}}
LOOK = ("dark", "present")  # these suit the room, so no lesson or workspace changes them
VIEWING = ("mode", "lesson")  # where the user is, which going back to other data leaves alone
FOR_NEW_DATA: dict[str, Any] = {
    **dict.fromkeys(("rho", "tol", "sweep_from", "sweep_to", "n_samples")),
    "region": "",
}

# The options of the problems are declared in their rooms, and those of a run in its `Settings`.
_OWN = (
    Option("data", str, "", "Data", "A built-in sample, or the file that you dropped."),
    Option("rho", float, None, "ρ", step=0.01),
    Option("solver", str, "auto", "Solver"),
    Option("step", str, "", "Step rule"),
    Option("subsolver", str, "", "Subsolver"),
    DEVICE,
    *ADVANCED,
    Option("race_solvers", list, ["newton"], "Solvers"),
    Option(
        "race_steps",
        list,
        ["analytic", "backtracking", "enhanced-backtracking", "forward"],
        "Step rules",
    ),
    Option("race_subsolvers", list, [], "Subsolvers"),
    Option("region", str, ""),  # top,left,height,width; or "whole"
    Option("rho_method", str, "", "Criterion"),
    Option("sweep_from", float, None, "From", step=0.01),
    Option("sweep_to", float, None, "To", step=0.01),
    Option("sweep_points", int, 12, "Points", least=2, most=40),
    Option("start_x", float, None, least=-10, most=10),
    Option("start_y", float, None, least=-10, most=10),
    Option("playground_rho", float, 1.0, "ρ", least=0, most=8, step=0.05),
    Option("playground_solver", str, "newton", "Solver"),
    Option("playground_step", str, "analytic"),
    Option("mode", str, "solve"),
    Option("lesson", str, ""),
    Option(
        "axis",
        str,
        "iteration",
        "Horizontal axis",
        "What progress is measured against.",
        choices=AXES,
    ),
    Option("excess", bool, False, "log(F − F*)"),
    Option("theory", list, ["threshold"]),
    Option(
        "pace", int, 0, "Pace", "Iterations a second, of a live run or a replay.", choices=_PACES
    ),
    Option("dark", bool, False, "Dark"),
    Option("present", bool, False, "Present"),
)


def declared() -> Mapping[str, Option]:
    """Every setting. Files are not among them: the loader keeps those."""
    return _declared(tuple(KINDS.values()))


@cache
def _declared(kinds: tuple[Kind, ...]) -> dict[str, Option]:
    first = taker(PICTURE)
    labels = {first: "", **{kind.name: kind.label for kind in kinds}}
    found = {
        "problem": Option("problem", str, first, "Problem", "What to minimise.", choices=labels)
    }
    for option in (*_OWN, *(option for kind in kinds for option in kind.every_option.values())):
        if option.type is not Attachment:
            known = found.setdefault(option.name, option)
            if known.choices and option.choices:  # each problem may allow its own
                found[option.name] = replace(known, choices={**known.choices, **option.choices})
    return found


def default_choices() -> dict[str, Any]:
    return defaults(declared().values())


class Choices:
    """Each setting is an attribute."""

    def __init__(self, changed: Callable[[], object] = lambda: None) -> None:
        vars(self).update(_values={}, _changed=changed)

    def __getattr__(self, name: str) -> Any:
        if name not in declared():
            raise AttributeError(name)
        return self._values.get(name, declared()[name].default)

    def __setattr__(self, name: str, value: Any) -> None:
        self.change(**{name: value})

    @property
    def kind(self) -> Kind:
        return KINDS[self.problem]

    def option(self, name: str) -> Option:
        """As the chosen problem declares it, where several do."""
        return self.kind.every_option.get(name) or declared()[name]

    def values(self) -> dict[str, Any]:
        return default_choices() | self._values

    def to_dict(self) -> dict[str, Any]:
        """The choices that differ from their defaults."""
        return {k: value for k, value in self._values.items() if value != declared()[k].default}

    def change(self, **values: Any) -> None:
        """Set several at once, and reset those that the change leaves meaningless."""
        for name, value in values.items():
            if name not in declared():
                raise InputError(f"There is no setting called {name!r}: see docs/app.md.")
            if not (option := declared()[name]).accepts(value):
                raise InputError(f"{option.label or name} cannot be {value!r}: {option.remedy}.")
        before = self.values()
        if any(values.get(name, before[name]) != before[name] for name in ("problem", "data")):
            values = FOR_NEW_DATA | values
        self._values.update(values | _compatible(before | values))
        if self.values() != before:
            self._changed()

    def settings(self, **overrides: Any) -> Settings:
        values = self.values() | overrides
        values |= _compatible(values)
        given = {field.name: values[field.name] for field in fields(Settings)}
        return Settings(**{name: value for name, value in given.items() if value != ""})

    def race(self) -> list[dict[str, Any]]:
        """Every valid pairing of what is ticked. A column with no tick means the default."""

        def ticked(entries: list[Entry], names: list[str]) -> list[str]:
            return [entry.name for entry in entries if entry.name in names]

        return combinations(
            self.problem,
            ticked(solvers_for(self.problem), self.race_solvers),
            ticked(steps_for("newton"), self.race_steps),
            ticked(subsolvers_for(self.problem, "newton"), self.race_subsolvers),
        )


def _compatible(values: Mapping[str, Any]) -> dict[str, Any]:
    def kept(name: str, entries: list[Entry], default: str) -> str:
        return values[name] if values[name] in [entry.name for entry in entries] else default

    solver = kept("solver", solvers_for(values["problem"]), "auto")
    own = KINDS[values["problem"]].every_option.values()
    return {
        **defaults(each for each in own if each.choices and not each.accepts(values[each.name])),
        "solver": solver,
        "step": kept("step", steps_for(solver), ""),
        "subsolver": kept("subsolver", subsolvers_for(values["problem"], solver), ""),
    }
