"""Choices as the query of a URL."""

import contextlib
import math
from collections.abc import Mapping
from typing import Any

import param

from .choices import NAMES, Choices


def to_query(values: Mapping[str, Any]) -> dict[str, str]:
    def text(value: Any) -> str:
        if isinstance(value, list):
            return ",".join(value)
        return str(int(value) if isinstance(value, bool) else "" if value is None else value)

    return {name: text(value) for name, value in values.items()}


def from_query(query: Mapping[str, str]) -> tuple[dict[str, Any], list[str]]:
    """The valid choices in a URL's query, and the names of those with a value that is not."""
    values, refused = {}, []
    for name in [name for name in query if name in NAMES]:
        try:
            values[name] = _parse(Choices.param[name], query[name])
            Choices(**{name: values[name]})
        except ValueError:
            values.pop(name, None)
            refused.append(name)
    return values, refused


def _parse(parameter: param.Parameter, text: str) -> Any:
    if isinstance(parameter, param.List):
        return [item for item in text.split(",") if item]
    if isinstance(parameter, param.Boolean):
        return text.lower() not in ("0", "false", "no")
    if isinstance(parameter, param.Number):
        if not math.isfinite(float(text)):
            raise ValueError(text)
        return int(text) if isinstance(parameter, param.Integer) else float(text)
    if isinstance(parameter, param.Selector):
        with contextlib.suppress(ValueError):
            return int(text)
    return text
