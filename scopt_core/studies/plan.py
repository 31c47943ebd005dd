"""What a study runs: its cases, its methods, and each pair of the two."""

import dataclasses
import inspect
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import product
from numbers import Integral
from threading import Event
from typing import Any

import numpy as np

from ..engine.formula import VARIABLES, is_formula, with_constant
from ..engine.methods import SOLVERS, resolve, subsolvers_for
from ..engine.own_rules import Named, code_of, is_code, step_name
from ..engine.problem import Problem, real_array
from ..engine.records import Result
from ..engine.running import solve
from ..engine.settings import ADVANCED, Settings
from ..engine.steps import PAPERS_RULES, STEP_RULES
from ..errors import InputError
from ..kinds.catalogue import KINDS, kind_of

CONSTANTS = {option.name: option for option in ADVANCED if option.name != "tol"}
STUDIED_RULES = tuple(name for name, rule in STEP_RULES.items() if rule.safe)  # if none is named
_OF_RULES = {name for rule in STEP_RULES.values() for name in rule.constants}
_MOST_RUNS = 100_000


@dataclass(frozen=True, eq=False)
class Case:
    """One problem at one ρ."""

    name: str  # that of the data, with the seed and ρ where a study has several
    problem: Problem
    data: str = ""
    seed: int | None = None
    start: np.ndarray | None = None
    truth: np.ndarray | None = None
    max_iter: int | None = None  # in place of the solver's own cap


@dataclass(frozen=True, eq=False)
class Entry:
    """One run that is to be made."""

    place: int  # in the study, from 0
    case: Case
    method: str
    settings: Settings  # with every default filled in
    constants: Mapping[str, float] = field(default_factory=dict)  # those varied that it reads

    @property
    def label(self) -> str:
        """What competes: a method with its constants."""
        return ", ".join([self.method, *(f"{k} = {v:.12g}" for k, v in self.constants.items())])

    def solve(self, cancel: Event | None = None, callback: Any = None) -> Result:
        case = self.case
        return solve(
            case.problem, self.settings, start=case.start, cancel=cancel, callback=callback
        )


def cases_of(
    problems: Any = None, seeds: Any = 1, rhos: Any = None, relative: bool = False
) -> list[Case]:
    """Problems × seeds × ρ. Only a function of the seed has more than one seed."""
    seeds = list(dict.fromkeys(range(int(seeds)) if isinstance(seeds, Integral) else listed(seeds)))
    if not seeds or not all(isinstance(seed, Integral) and int(seed) >= 0 for seed in seeds):
        raise InputError("The seeds cannot be used: give a count from 1, or a list of seeds.")
    if relative and rhos is None:
        raise InputError("There is no ρ to be relative: give the factors as the values of ρ.")
    values: Any = [None] if rhos is None else real_array(listed(rhos), "list of ρ", 1).tolist()
    cases, sources = [], list(_sources(problems))
    for name, (_, source, cap) in zip(numbered([s[0] for s in sources]), sources, strict=True):
        for seed in map(int, seeds) if callable(source) else [None]:
            made = source(seed) if callable(source) else source
            base = made if isinstance(made, Case) else Case(name, made, max_iter=cap)
            if not isinstance(base.problem, Problem):
                raise InputError(
                    f"{name} is no problem: give a problem, a function from a seed to one, "
                    f"or a suite from {', '.join(suites())}."
                )
            if base.problem.channels[1:]:
                raise InputError(f"{name} has several channels: choose one grey image.")
            title = name + f", seed {seed}" * (seed is not None and len(seeds) > 1)
            for rho in dict.fromkeys(values):
                case = replace(base, name=title, data=name, seed=seed)
                cases.append(case if rho is None else _at(case, rho, relative, len(values) > 1))
    if not cases:
        raise InputError("There is no problem to study: give at least one.")
    return cases


def suites() -> list[str]:
    return [name for name, kind in KINDS.items() if kind.suite]


def _sources(problems: Any) -> Iterable[tuple[str, Any, int | None]]:
    if isinstance(problems, Mapping):
        yield from ((str(name), source, None) for name, source in problems.items())
        return
    for each in suites() if problems is None else listed(problems):
        if not isinstance(each, str):
            usual = each.kind if isinstance(each, Problem) else type(each).__name__
            yield getattr(each, "__name__", usual).strip("<>"), each, None
        elif each in suites():
            kind = KINDS[each]
            yield from ((f"{each}: {k}", make, kind.suite_cap) for k, make in kind.suite.items())
        else:
            raise InputError(f"There is no suite {each!r}: choose from {', '.join(suites())}.")


def _at(case: Case, rho: float, relative: bool, several: bool) -> Case:
    try:
        problem = case.problem.with_rho(rho * case.problem.rho if relative else rho)
    except InputError as error:
        raise InputError(f"{case.name}: {error}") from None
    suffix = f", {kind_of(problem).rho_symbol} {'×' if relative else '='} {rho:.12g}"
    return replace(case, name=case.name + suffix * several, problem=problem)


def listed(values: Any) -> list[Any]:
    if values is None:
        return []
    single = isinstance(values, str | type) or not isinstance(values, Iterable)
    return [values] if single else list(values)


def numbered(names: Sequence[str]) -> list[str]:
    """Names that repeat are told apart."""
    total, seen = Counter(names), Counter[str]()
    found = []
    for name in names:
        seen[name] += 1
        found.append(f"{name} #{seen[name]}" if total[name] > 1 else name)
    return found


def methods_of(
    kind: str, step: Any, solver: Any, subsolver: Any, studying: bool = False
) -> list[dict[str, Any]]:
    """Every combination. A solver that takes no step or no subsolver comes once without."""
    named = isinstance(step, Mapping)
    steps = [_named(*item) for item in step.items()] if named else listed(step)
    solvers, subsolvers = listed(solver), listed(subsolver)
    if not (steps or solvers or subsolvers):
        steps = list(STUDIED_RULES if studying else PAPERS_RULES)
    steps = [each for at, each in enumerate(steps) if each not in steps[:at]]
    names = numbered([str(step_name(each)) for each in steps])
    steps = [_named(name, each) for name, each in zip(names, steps, strict=True)]
    usual = (studying and KINDS[kind].studied_solver) or KINDS[kind].usual_rival
    found = [
        {"solver": name, "step": rule, "subsolver": inner}
        for name in dict.fromkeys(solvers or ["newton" if subsolvers else usual])
        for rule in (name in SOLVERS and SOLVERS[name].default_step and steps) or [None]
        for inner in dict.fromkeys((subsolvers_for(kind, name) and subsolvers) or [None])
    ]
    for what, given in (("step", steps), ("subsolver", subsolvers)):
        if given and set(solvers) <= set(SOLVERS) and all(m[what] is None for m in found):
            raise InputError(
                f"None of these solvers takes a {what}: leave the {what} out, or add newton."
            )
    return found


def _named(name: Any, step: Any) -> Any:
    return Named(str(name), code_of(step)) if is_code(step) else step


def settings_from(options: Mapping[str, Any]) -> Settings:
    for name in options.keys() - {each.name for each in dataclasses.fields(Settings)}:
        raise InputError(
            f"There is no option {name!r}: give step, solver, subsolver or a field of Settings."
        )
    return Settings(**options)


def entries_of(
    cases: Sequence[Case],
    step: Any = None,
    solver: Any = None,
    subsolver: Any = None,
    vary: Mapping[str, Any] | None = None,
    **options: Any,
) -> list[Entry]:
    """Case by case. A method runs once for all values of a constant that it does not read."""
    base = settings_from(options)
    grid = {name: _values(name, values) for name, values in (vary or {}).items()}
    step = step if isinstance(step, Mapping) else listed(step)
    solver, subsolver = listed(solver), listed(subsolver)
    entries: list[Entry] = []
    for case in cases:
        cap = case.max_iter if base.max_iter is None else base.max_iter
        for method in methods_of(case.problem.kind, step, solver, subsolver, studying=True):
            settings = replace(base, max_iter=cap, **method)
            # With no solver named, a rule is one method whichever solver suits each problem.
            parts = method["solver"] * bool(solver), step_name(method["step"]), method["subsolver"]
            read = [name for name in grid if _reads(settings, name)]
            for values in product(*(grid[name] for name in read)):
                constants = dict(zip(read, values, strict=True))
                chosen = resolve(case.problem, _with(settings, constants))
                name = " / ".join(filter(None, parts))
                entries.append(Entry(len(entries), case, name, chosen, constants))
                if len(entries) > _MOST_RUNS:
                    raise InputError(f"The study has over {_MOST_RUNS:,} runs: shorten a list.")
    for name in grid.keys() - {name for entry in entries for name in entry.constants}:
        raise InputError(
            f"None of these methods reads a constant {name!r}: vary a name in a formula, a "
            f"parameter of your rule, or one that they read among {', '.join(CONSTANTS)}."
        )
    return entries


def _values(name: str, values: Any) -> list[float]:
    if name in VARIABLES or name == "tol":
        raise InputError(f"{name} cannot be varied in a study: choose a constant of a method.")
    numbers = real_array(listed(values), f"list of values for {name}", 1).tolist()
    whole = all(number.is_integer() for number in numbers)
    if name in CONSTANTS and CONSTANTS[name].type is int and not whole:
        raise InputError(f"{name} counts something: give whole numbers.")
    return list(dict.fromkeys(map(int, numbers) if whole else numbers))


def _reads(settings: Settings, name: str) -> bool:
    if _with_parameter(settings.step, name, 1.0) is not None:
        return True
    if name not in _OF_RULES:
        return name in CONSTANTS
    entry = SOLVERS.get(settings.solver)
    step = settings.step or (entry and entry.default_step)
    return isinstance(step, str) and step in STEP_RULES and name in STEP_RULES[step].constants


def _with(settings: Settings, constants: Mapping[str, Any]) -> Settings:
    for name, value in constants.items():
        step = _with_parameter(settings.step, name, value)
        settings = replace(settings, **({name: value} if step is None else {"step": step}))
    return settings


def _with_parameter(step: Any, name: str, value: float) -> Any:
    """The user's rule with this value, or None if it has no such parameter."""
    if is_formula(step):
        return filled if (filled := with_constant(step, name, value)) != step else None
    if not isinstance(step, Named) or (rule := step.rule) is None:
        return None
    if dataclasses.is_dataclass(rule) and not isinstance(rule, type):
        known = name in {each.name for each in dataclasses.fields(rule) if each.init}
        return Named(step.name, replace(rule, **{name: value})) if known else None
    try:
        known = name in inspect.signature(rule).parameters
    except (TypeError, ValueError):
        return None
    return Named(step.name, partial(rule, **{name: value})) if known else None
