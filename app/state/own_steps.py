"""A user's own step rules as choices: "formula:TEXT", or "python:NAME" for code held elsewhere."""

from collections.abc import Iterable, Mapping
from typing import Any

from scopt_core.engine.formula import is_formula, parse_formula
from scopt_core.engine.methods import Entry
from scopt_core.engine.own_rules import (
    Named,
    check_rule,
    code_of,
    is_code,
    is_rule,
    restored_step,
    step_label,
    step_name,
    stored_step,
)
from scopt_core.studies.plan import numbered

TICKED = ("race_steps", "study_steps")
STEP_LISTS = ("formulas", *TICKED)
STEP_CHOICES = ("step", "playground_step", *STEP_LISTS)
Code = dict[str, Named]  # by the text that stands for each in the choices


def is_own(step: Any) -> bool:
    return is_code(step) or is_formula(step) or is_code(restored_step(step))


def steps_in(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def keyed(rules: Iterable[Named]) -> Code:
    return {str(stored_step(rule)): rule for rule in rules}


def as_text(values: Mapping[str, Any]) -> tuple[dict[str, Any], Code]:
    """The choices with a name in place of each Python rule, and those rules."""
    names = [name for name in STEP_CHOICES if name in values]
    steps = {id(step): step for name in names for step in steps_in(values[name])}
    given = [step for step in steps.values() if isinstance(step, Named) or _is_python(step)]
    rules = {}
    for step, title in zip(given, numbered([str(step_name(s)) for s in given]), strict=True):
        check_rule(step)
        rules[id(step)] = Named(title, code_of(step))

    def text(value: Any) -> Any:
        if isinstance(value, list):
            return list(map(text, value))
        return stored_step(rules[id(value)]) if id(value) in rules else value

    return {**values, **{name: text(values[name]) for name in names}}, keyed(rules.values())


def _is_python(step: Any) -> bool:
    return is_code(step) and (callable(step) or is_rule(step))


def check_formulas(name: str, value: Any) -> None:
    """Those of a study may hold its constants, and are checked when it starts."""
    if name in STEP_CHOICES and name != "study_steps":
        for step in filter(is_formula, steps_in(value)):
            parse_formula(step)


def entry_for(text: str) -> Entry:
    what = "formula" if is_formula(text) else "rule in Python"
    return Entry(text, step_label(restored_step(text)), f"Your own {what}.")
