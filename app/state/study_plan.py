"""From the choices to the runs of a study, and from one of its cases back to loaded data."""

import math
import re
from collections.abc import Mapping
from dataclasses import fields, replace
from threading import Event
from typing import Any, NamedTuple

from scopt_core import InputError, Settings
from scopt_core.engine.methods import Entry, solvers_for, steps_for
from scopt_core.kinds.catalogue import KINDS
from scopt_core.kinds.parts import Dataset
from scopt_core.loading.request import GIVEN
from scopt_core.studies import plan
from scopt_core.studies.plan import Case

from .arrival import request_for, without_absent
from .choices import Choices
from .loader import Settled
from .own_steps import entry_for, is_own

SUITE, LOADED = "suite", "loaded"
_MOST_RUNS = 5000  # the tables are worked out afresh as each one ends
_SHARED = [f.name for f in fields(Settings) if f.name not in ("solver", "step", "subsolver")]


def grounds() -> dict[str, str]:
    """The values of `study_on`, with their labels."""
    each = {name: f"Suite: {KINDS[name].label}" for name in plan.suites()}
    return {SUITE: "The built-in suite", LOADED: "The loaded problem", **each}


def ground(choices: Choices) -> str:
    return choices.study_on if choices.study_on in grounds() else SUITE


def steps_offered(choices: Choices) -> list[Entry]:
    """With the formulas that hold a constant, which only a study can run."""
    usual = choices.steps()
    names = {entry.name for entry in usual}
    return [
        entry_for(s) for s in dict.fromkeys(choices.study_steps) if is_own(s) and s not in names
    ] + usual


def solvers_offered(choices: Choices) -> list[Entry]:
    """Those that every case has."""
    on = ground(choices)
    first, *others = {SUITE: plan.suites(), LOADED: [choices.problem]}.get(on, [on])
    names = [{entry.name for entry in solvers_for(kind)} for kind in others]
    return [entry for entry in solvers_for(first) if all(entry.name in each for each in names)]


def varied(text: str) -> dict[str, list[float]]:
    found: dict[str, list[float]] = {}
    for part in filter(str.strip, text.split(";")):
        name, _, values = map(str.strip, part.partition("="))
        if not name.isidentifier() or not values:
            raise InputError(
                f"{part.strip()[:40]!r} is no constant with its values: write growth = 2, 4."
            )
        found[name] = found.get(name, []) + _numbers(values, f"values of {name}")
    if len(found) > 2:
        raise InputError(f"That varies {len(found)} constants: give one or two.")
    return found


def _numbers(text: str, what: str) -> list[float]:
    try:
        numbers = [float(word) for word in re.findall(r"[^,\s]+", text)]
    except ValueError:
        numbers = []
    if not numbers or not all(map(math.isfinite, numbers)):
        raise InputError(f"The {what} are not a list of numbers: write them as 0.5, 1, 2.")
    return numbers


class Plan(NamedTuple):
    """All that a study depends on, safe to hand to another thread. Equal ones run alike."""

    on: str
    seeds: int
    factors: list[float] | None
    methods: dict[str, Any]  # the arguments of `entries_of`
    loaded: object = None
    rho: float | None = None

    @classmethod
    def of(cls, choices: Choices, data: Settled, rho: float | None) -> "Plan":
        steps = [
            choices.rule(e.name) for e in steps_offered(choices) if e.name in choices.study_steps
        ]
        solvers = [e.name for e in solvers_offered(choices) if e.name in choices.study_solvers]
        if not (steps or solvers):
            raise InputError("No method is ticked: tick a step rule or a solver.")
        if solvers and not any(map(steps_for, solvers)):
            steps = []
        methods = {name: getattr(choices, name) for name in _SHARED}
        methods |= {"step": steps, "solver": solvers, "vary": varied(choices.study_vary)}
        factors = (
            _numbers(choices.study_rhos, "factors of ρ") if choices.study_rhos.strip() else None
        )
        found = cls(ground(choices), choices.study_seeds, factors, methods)
        if found.on != LOADED:
            return found
        if data.loaded is None or data.lack:
            raise InputError(data.lack or "There are no data yet: choose a sample, or drop a file.")
        return found._replace(loaded=data.loaded, rho=rho)

    def entries(self, data: Settled, cancel: Event) -> tuple[list[plan.Entry], dict[Any, Settled]]:
        """The runs, and for the loaded problem its data at each seed."""
        origins: dict[Any, Settled] = {}

        def case_at(seed: int | None) -> Case:
            origins[seed] = origin = (
                data if seed in (None, first) else _reseeded(data, seed, cancel)
            )
            assert origin.loaded is not None
            problem = origin.loaded.problem.with_rho(self.rho or origin.loaded.problem.rho)
            return Case("", problem, start=origin.loaded.start, truth=origin.loaded.truth)

        problems: Any = None if self.on == SUITE else self.on
        first = 0
        if self.on == LOADED and data.loaded and (request := data.loaded.request):
            seeded = any(option.name == "seed" for option in request.options)
            first = request.values.seed if seeded else 0
            name = data.loaded.dataset.name or "Your problem"
            problems = {name: case_at if seeded else case_at(None)}
        seeds = range(first, first + self.seeds)
        cases = plan.cases_of(problems, seeds, self.factors, relative=self.factors is not None)
        entries = plan.entries_of(cases, **self.methods)
        if len(entries) > _MOST_RUNS:
            raise InputError(
                f"That is {len(entries):,} runs, and the app takes {_MOST_RUNS:,}: "
                "shorten a list, or use scopt study."
            )
        return entries, origins


def _reseeded(data: Settled, seed: int | None, cancel: Event) -> Settled:
    choices = data.choices | {"seed": seed}
    loaded = request_for(choices, data.files, data.given).load()
    return data._replace(
        choices=choices, loaded=loaded.settled(cancel) if loaded.left_open else loaded
    )


def data_of(case: Case, present: Mapping[str, Any]) -> Settled:
    """A case of the suite, as if it had been given to `show`."""
    choices = Choices()
    choices.change(**present)
    choices.change(problem=case.problem.kind, data=GIVEN)
    choices.change(**without_absent(choices.values(), {}) | {"data": GIVEN, "rho": None})
    loaded = request_for(choices.values(), {}, case.problem).load()
    loaded = replace(loaded, dataset=Dataset(name=case.name), start=case.start, truth=case.truth)
    return Settled(choices.values(), {}, loaded, {}, case.problem)
