"""Choices as the query of a URL."""

from collections.abc import Mapping
from typing import Any

from scopt_core.engine.rules_file import split_steps

from .choices import declared
from .own_steps import STEP_LISTS, check_formulas


def to_query(values: Mapping[str, Any]) -> dict[str, str]:
    def text(value: Any) -> str:
        if isinstance(value, list):
            return ",".join(value)
        return str(int(value) if isinstance(value, bool) else "" if value is None else value)

    return {name: text(value) for name, value in values.items()}


def from_query(query: Mapping[str, str]) -> tuple[dict[str, Any], list[str]]:
    """The valid choices in a URL's query, and the names of those with a value that is not."""
    values, refused = {}, []
    for name in [name for name in query if name in declared()]:
        try:
            value = declared()[name].from_text(query[name])
            if name in STEP_LISTS:  # a formula may hold commas
                value = list(filter(None, split_steps(query[name])))
            check_formulas(name, value)
            values[name] = value
        except ValueError:
            refused.append(name)
    return values, refused
