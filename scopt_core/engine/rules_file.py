"""A Python file of step rules. Loading one runs it, so only its owner's own word may load it."""

import codecs
import linecache
import os
import sys
from collections.abc import Mapping
from functools import partial
from importlib.util import decode_source
from itertools import count
from pathlib import Path
from types import ModuleType
from typing import Any

from ..errors import InputError
from .formula import PREFIX, is_formula
from .own_rules import Named, fault_of, is_rule
from .steps import STEP_RULES

_LOADS = count()


def load_rules(path: str | os.PathLike[str]) -> dict[str, Named]:
    """The rules that the file itself defines, by name, but for names that start with `_`.

    Each call reads the file anew, and rules from an earlier call stay as they were.
    """
    file = Path(path).absolute()
    module = ModuleType(f"_scopt_rules_{next(_LOADS)}")
    module.__file__ = str(file)
    try:
        source = file.read_bytes()
    except OSError as error:
        reason = (error.strerror or "unknown error").lower()
        raise InputError(f"Cannot read {path} ({reason}): give a Python file of rules.") from None
    try:  # Python itself refuses the UTF-16 that Windows PowerShell writes
        wide = source.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        text = source.decode("utf-16") if wide else decode_source(source)
    except (SyntaxError, ValueError, LookupError):
        raise InputError(f"{file.name} is not text in UTF-8: save it in that encoding.") from None
    try:
        code, lines = compile(text, file, "exec", dont_inherit=True), text.split("\n")
    except (SyntaxError, ValueError) as error:
        where = f" at line {number}" if (number := getattr(error, "lineno", None)) else ""
        raise InputError(
            f"{file.name} is not valid Python{where} ({getattr(error, 'msg', error)}): correct it."
        ) from None
    # With no date, the entry is never refreshed: a fault quotes the text that was loaded.
    linecache.cache[str(file)] = len(source), None, lines, str(file)
    # A dataclass looks its module up. Once that is gone, the rules are pickled whole.
    sys.modules[module.__name__] = module
    search_path = list(sys.path)
    sys.path.append(str(file.parent))  # for modules of the user's beside it
    try:
        exec(code, vars(module))
    except (Exception, SystemExit) as error:
        raise InputError(f"Loading {file.name} raised {fault_of(error)}: correct it.") from None
    finally:
        del sys.modules[module.__name__]
        sys.path[:] = search_path
    rules = {
        name: Named(name, rule)
        for name, rule in vars(module).items()
        if not name.startswith("_") and _home(rule) == module.__name__ and is_rule(rule)
    }
    if not rules:
        raise InputError(
            f"{file.name} defines no step rule: add a function of one line that returns α."
        )
    return rules


class RulesFile:
    """The rules of a file that is being edited."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = Path(path)
        self._seen = self._stamp()
        self.rules = load_rules(path)

    def reload(self) -> bool:
        """Whether the file was saved anew. A faulty save raises once, and the old rules stay."""
        if (stamp := self._stamp()) in (None, self._seen):  # an editor may replace it in two moves
            return False
        self._seen = stamp
        self.rules = load_rules(self.path)
        return True

    def _stamp(self) -> bytes | None:
        try:
            return self.path.read_bytes()
        except OSError:
            return None


def split_steps(text: str) -> list[str]:
    """At the commas outside brackets, since a formula may hold others."""
    parts, depth = [""], 0
    for character in text:
        depth += (character == "(") - (character == ")")
        if character == "," and depth <= 0:
            parts.append("")
        else:
            parts[-1] += character
    return [part.strip() for part in parts]


def find_step(name: str, rules: Mapping[str, Named]) -> Any:
    """A value for `Settings.step`. The user's rule comes before a built-in one of its name."""
    if name not in rules and name not in STEP_RULES and not is_formula(name):
        names = ", ".join(dict.fromkeys([*STEP_RULES, *rules]))
        raise InputError(f"There is no step {name!r}: choose from {names}, or {PREFIX}EXPRESSION.")
    return rules.get(name, name)


def _home(rule: Any) -> str | None:
    """The module that defines it. That of an object is its class's."""
    return getattr(rule.func if isinstance(rule, partial) else rule, "__module__", None)
