"""`--step` and `--rules`: from words to step rules."""

from argparse import Namespace
from collections.abc import Sequence
from typing import Any

from scopt_core import InputError, load_rules
from scopt_core.engine.formula import PREFIX
from scopt_core.engine.own_rules import Named
from scopt_core.engine.rules_file import find_step, split_steps
from scopt_core.engine.steps import STEP_RULES

from .console import say

HELP = f"{', '.join(STEP_RULES)}, a rule from --rules, or {PREFIX}EXPRESSION"


def own_rules(options: Namespace) -> dict[str, Named]:
    rules = {name: rule for file in options.rules for name, rule in load_rules(file).items()}
    for name in rules.keys() & STEP_RULES.keys():
        say(f"Your rule {name} takes the place of the built-in one.")
    return rules


def one_step(options: Namespace) -> Any:
    """A file with a single rule needs no --step."""
    rules = own_rules(options)
    if options.step is not None:
        return _found(options.step, rules)
    if len(rules) > 1:
        raise InputError(f"--rules gives several rules: add --step with one of {', '.join(rules)}.")
    return next(iter(rules.values()), None)


def several_steps(options: Namespace, usual: Sequence[str]) -> list[Any]:
    """Without --step, the rules of a file meet the usual ones."""
    rules = own_rules(options)
    names = [*usual, *rules] * bool(rules) if options.step is None else split_steps(options.step)
    return [_found(name, rules) for name in dict.fromkeys(names)]


def _found(name: str, rules: dict[str, Named]) -> Any:
    try:
        return find_step(name, rules)
    except InputError:
        names = ", ".join(dict.fromkeys([*STEP_RULES, *rules]))
        raise InputError(
            f"--step cannot be {name!r}: choose from {names}, or give {PREFIX}EXPRESSION."
        ) from None
