"""An option, declared once. Its flag, widget, link, workspace entry and keyword follow from it."""

import math
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import KW_ONLY, dataclass, field
from numbers import Integral, Real
from operator import attrgetter
from types import SimpleNamespace
from typing import Any

from .errors import InputError

Values = SimpleNamespace  # of every option, by name


class Attachment:
    """The type of an option whose value is a file. Its name ends in `_file`."""


class Incomplete(InputError):
    """Nothing is wrong with the settings, but they need a file or a value that has not come yet."""


@dataclass(frozen=True, eq=False)
class Option:
    """None and "" stand for a default that depends on the data or on another option."""

    name: str
    type: type  # bool, int, float, str, list (of words) or Attachment
    default: Any
    label: str = ""
    help: str = ""
    _: KW_ONLY
    choices: Mapping[Any, str] | None = None  # every value that is allowed, with its label
    offers: Callable[[Values], Mapping[str, str]] | None = None  # values found in the data file
    least: float = -math.inf
    most: float = math.inf
    step: float = 0.1  # of its widget
    blank: str = "default"  # what an empty widget says
    when: Callable[[Values], bool] = lambda values: True
    rescales: bool = False  # whether a value of ρ means something else once it changes
    per_file: bool = False  # whether a new data file resets it
    flag: str | None = ""  # on the command line, if not its name; None if it has none
    implies: Mapping[str, Any] = field(default_factory=dict)  # what else its flag sets
    parse: Callable[[str], Mapping[str, Any]] | None = None  # for a flag with several meanings
    # Whether an array looks like this file, for a solution of this shape.
    fits: Callable[[Any, tuple[int, ...]], bool] | None = None

    @property
    def role(self) -> str:
        return self.name.removesuffix("_file")

    @property
    def flag_name(self) -> str | None:
        return None if self.flag is None else self.flag or self.role.replace("_", "-")

    def accepts(self, value: Any) -> bool:
        if value is None:
            return self.default is None
        if self.choices is not None:
            return value in list(self.choices)
        if self.type in (int, float):
            numeric = isinstance(value, Integral if self.type is int else Real)
            return numeric and bool(self.least <= value <= self.most)
        if self.type is list:
            return isinstance(value, list) and all(isinstance(item, str) for item in value)
        return isinstance(value, self.type)

    @property
    def remedy(self) -> str:
        if self.choices is not None:
            return f"choose from {', '.join(map(str, self.choices))}"
        kind = {int: "a whole number", float: "a finite number", bool: "True or False"}
        bounds = (
            f"from {self.least} to {self.most}" if self.most < math.inf else f"{self.least} or more"
        )
        wanted = kind.get(self.type, "a list of words" if self.type is list else "text")
        return f"give {wanted}" + f", {bounds}" * (self.least > -math.inf)

    def from_text(self, text: str) -> Any:
        """Raises `ValueError` with the remedy."""
        value: Any = text
        if self.type is list:
            value = [item for item in text.split(",") if item]
        elif self.type is bool:
            value = text.lower() not in ("0", "false", "no")
        elif self.type in (int, float):
            with suppress(ValueError):
                if math.isfinite(number := float(text)):
                    value = int(number) if self.type is int and number.is_integer() else number
        if self.type is not Attachment and not self.accepts(value):
            raise ValueError(self.remedy)
        return value

    def from_flag(self, text: str) -> Mapping[str, Any]:
        return self.parse(text) if self.parse else {self.name: self.from_text(text), **self.implies}


def labelled(*names: str) -> dict[str, str]:
    return {name: name.replace("-", " ").capitalize() for name in names}


def attachment(switch: str, label: str, role: str, what: str, **more: Any) -> tuple[Option, Option]:
    """A tick that asks for a file, and that file. `what` names it in a sentence."""
    file = Option(
        f"{role}_file",
        Attachment,
        None,
        what,
        when=attrgetter(switch),
        implies={switch: True},
        per_file=more.get("per_file", False),
        parse=more.pop("parse", None),
        fits=more.pop("fits", None),
    )
    return Option(switch, bool, False, label, flag=None, **more), file


def attached(values: Values, file: Option) -> Any:
    """The file, or None while it is not asked for."""
    if not file.when(values):
        return None
    if (source := getattr(values, file.name)) is None:
        raise Incomplete(
            f"There is no file for {file.label} yet: drop one, or choose another option."
        )
    return source


def defaults(options: Iterable[Option]) -> dict[str, Any]:
    return {option.name: option.default for option in options}
