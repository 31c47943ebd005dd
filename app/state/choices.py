"""Everything that the user has chosen, as plain values that fit in a URL or in JSON."""

from collections.abc import Callable, Mapping
from dataclasses import fields, replace
from functools import cache
from typing import Any

from scopt_core import InputError, Settings
from scopt_core.engine.methods import Entry, combinations, solvers_for, steps_for, subsolvers_for
from scopt_core.engine.own_rules import restored_step
from scopt_core.engine.settings import ADVANCED, DEVICE
from scopt_core.kinds.catalogue import KINDS
from scopt_core.kinds.kind import Kind
from scopt_core.kinds.parts import PICTURE
from scopt_core.loading.guessing import taker
from scopt_core.options import Attachment, Option, defaults

from .own_steps import (
    STEP_CHOICES,
    TICKED,
    Code,
    as_text,
    check_formulas,
    entry_for,
    is_own,
    steps_in,
)

AXES = {
    "iteration": "Iteration",
    "seconds": "Time (s)",
    "choleskys": "Choleskys",
    "products": "Products",
    "evaluations": "Evaluations of F",
    "inner_iterations": "Inner iterations",
}
_COSTS = {"iterations": "Iterations", **{k: v for k, v in AXES.items() if k != "iteration"}}
_PACES = {0: "Full speed", **{pace: f"{pace} a second" for pace in (30, 10, 4, 2, 1)}}
_RIVALS = ["analytic", "backtracking", "enhanced-backtracking", "forward"]
_MOST_TICKED = 12  # as many as one race takes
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
    Option("race_steps", list, _RIVALS, "Step rules"),
    Option("race_subsolvers", list, [], "Subsolvers"),
    Option("formulas", list, []),  # those typed, whether ticked or not
    Option("study_steps", list, _RIVALS, "Step rules"),
    Option("study_solvers", list, [], "Solvers"),
    Option("study_on", str, "suite", "Study on", "The cases that every method is to solve."),
    Option("study_seeds", int, 1, "Seeds", "How many draws of simulated data.", least=1, most=100),
    Option(
        "study_rhos",
        str,
        "",
        "Factors of ρ",
        "Each case runs at these multiples of its ρ.",
        blank="1",
    ),
    Option(
        "study_vary",
        str,
        "",
        "Vary a constant",
        "One of a method, a formula or your rule. Join two by a semicolon.",
        blank="growth = 1.5, 2, 4",
    ),
    Option("study_cost", str, "iterations", "Cost", choices=_COSTS),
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

    code: Code  # the Python rules on offer, which only the program that made the app can give

    def __init__(self, changed: Callable[[], object] = lambda: None) -> None:
        vars(self).update(_values={}, code={}, _changed=changed)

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
        values, code = as_text(values)
        for name, value in values.items():
            if name not in declared():
                raise InputError(f"There is no setting called {name!r}: see docs/app.md.")
            if not (option := declared()[name]).accepts(value):
                raise InputError(f"{option.label or name} cannot be {value!r}: {option.remedy}.")
            check_formulas(name, value)
        before = self.values()
        if is_own(values.get("step")) and "solver" not in values and not steps_for(self.solver):
            values["solver"] = KINDS[values.get("problem", self.problem)].usual_rival
        values = self._ticking(code) | values
        self.code.update(code)
        if any(values.get(name, before[name]) != before[name] for name in ("problem", "data")):
            values = FOR_NEW_DATA | values
        self._values.update(values | _compatible(before | values))
        if code or self.values() != before:
            self._changed()

    def _ticking(self, code: Code) -> dict[str, list[str]]:
        """A rule that is new joins the race and the study, while there is room."""
        lists = {}
        for name in TICKED:
            ticked = getattr(self, name)
            if new := [text for text in code if text not in self.code and text not in ticked]:
                lists[name] = ticked + new[: max(_MOST_TICKED - len(ticked), 0)]
        return lists

    def replace_code(self, old: Code, new: Code) -> None:
        """The rules of a file that was saved anew."""
        gone = old.keys() - new.keys()
        values: dict[str, Any] = {} if self.lesson else self._ticking(new)
        for name in TICKED:
            values[name] = [s for s in values.get(name, getattr(self, name)) if s not in gone]
        values |= {
            name: declared()[name].default
            for name in ("step", "playground_step")
            if getattr(self, name) in gone
        }
        vars(self)["code"] = {
            text: rule for text, rule in self.code.items() if text not in gone
        } | new
        self.change(**values)

    def rule(self, text: Any) -> Any:
        """A choice as `Settings.step` takes it. Code that is not here fails its run."""
        return text if not isinstance(text, str) else self.code.get(text) or restored_step(text)

    def own_steps(self) -> list[Entry]:
        """The Python rules and the formulas, with any that a link or a workspace only names."""
        named = (
            s
            for name in ("formulas", "race_steps", "step", "playground_step")
            for s in steps_in(getattr(self, name))
        )
        return list(map(entry_for, dict.fromkeys([*self.code, *filter(is_own, named)])))

    def steps(self, solver: str = "newton") -> list[Entry]:
        """All on offer for this solver, the user's own first."""
        built_in = steps_for(solver)
        return built_in and self.own_steps() + built_in

    def with_code(self) -> dict[str, Any]:
        """Like `to_dict`, for another app of this program."""

        def held(value: Any) -> Any:
            return (
                list(map(held, value)) if isinstance(value, list) else self.code.get(value, value)
            )

        return {
            k: held(value) if k in STEP_CHOICES else value for k, value in self.to_dict().items()
        }

    def settings(self, **overrides: Any) -> Settings:
        values = self.values() | overrides
        values |= _compatible(values)
        values["step"] = self.rule(values["step"])
        given = {field.name: values[field.name] for field in fields(Settings)}
        return Settings(**{name: value for name, value in given.items() if value != ""})

    def race(self) -> list[dict[str, Any]]:
        """Every valid pairing of what is ticked. A column with no tick means the default."""

        def ticked(entries: list[Entry], names: list[str]) -> list[str]:
            return [entry.name for entry in entries if entry.name in names]

        return combinations(
            self.problem,
            ticked(solvers_for(self.problem), self.race_solvers),
            ticked(self.steps(), self.race_steps),
            ticked(subsolvers_for(self.problem, "newton"), self.race_subsolvers),
        )


def _compatible(values: Mapping[str, Any]) -> dict[str, Any]:
    def kept(name: str, entries: list[Entry], default: str) -> str:
        return values[name] if values[name] in [entry.name for entry in entries] else default

    solver = kept("solver", solvers_for(values["problem"]), "auto")
    own, steps = KINDS[values["problem"]].every_option.values(), steps_for(solver)
    return {
        **defaults(each for each in own if each.choices and not each.accepts(values[each.name])),
        "solver": solver,
        "step": values["step"] if is_own(values["step"]) and steps else kept("step", steps, ""),
        "subsolver": kept("subsolver", subsolvers_for(values["problem"], solver), ""),
    }
