"""A user's own step rule: what it is shown, how it is called, and how its faults are told."""

import copy
import inspect
import linecache
import math
import sys
import traceback
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, is_dataclass
from functools import partial
from pathlib import Path
from types import FrameType
from typing import Any

import numpy as np

from ..errors import Cancelled, InputError, RuleFault
from . import line as inner
from .formula import PREFIX, is_formula, parse_formula
from .settings import Settings
from .steps import STEP_RULES, StepRule

_STORED = "python:"
_MOST_ZEROS = 50  # steps of length 0 in a row, after which a rule is taken to be stuck


class Line:
    """What a step rule knows of the points x + αd, where α = 1 is the solver's full step.

    `slope`, `value` and `bound` are in the units of F. λ and β are those of the theory, for
    which F is scaled to be standard self-concordant.
    """

    __slots__ = ("_line", "analytic_step", "decrement", "iteration", "metric_norm", "slope")

    def __init__(self, line: inner.Line) -> None:
        self._line = line
        self.iteration: int = line.iteration  # k, from 0
        self.decrement: float = line.decrement  # λ
        self.metric_norm: float = line.metric_norm  # β
        self.analytic_step: float = line.analytic_step  # min(1, α*)
        self.slope: float = line.slope / line.ray.origin.objective.scale  # ∇f·d + g(s) − g(x)

    def value(self, step_size: float) -> float:
        """F(x + αd); infinite outside the domain. Each new α counts as an evaluation."""
        origin = self._line.ray.origin
        if not math.isfinite(step_size := float(step_size)):
            raise ValueError(f"line.value was asked for α = {step_size}")
        origin.context.check()
        return origin.objective.report(self._line.value(step_size) if step_size else origin.value)

    def bound(self, step_size: float) -> float:
        """The most that `value` can be, at no cost; infinite unless 0 ≤ α ≤ 1 and αλ < 1."""
        origin = self._line.ray.origin
        with origin.context.aside():
            start = origin.value
        change = self._line.bound(step_size) if 0 <= step_size <= 1 else math.inf
        return origin.objective.report(start + change)


@dataclass(frozen=True)
class Named:
    """A rule under a name of the user's choice."""

    name: str
    rule: Any  # None: a saved run named it, but its code is not here


class OwnRule(StepRule):
    """Calls the user's rule, and turns whatever goes wrong in it into a `RuleFault`."""

    safe, remembers = False, True

    def __init__(self, settings: Settings) -> None:
        super().__init__(settings)
        self._call: Callable[[Line], Any] | None = None
        self._zeros = 0

    def choose(self, line: inner.Line) -> float:
        shown, who = Line(line), f"The rule {step_name(self.settings.step)}"
        when = f"in iteration {line.iteration}"
        try:
            self._call = self._call or _fresh(self.settings.step)
            returned = self._call(shown)
        except (Cancelled, MemoryError, RuleFault):
            raise
        except (Exception, SystemExit) as error:
            raise RuleFault(f"{who} raised {fault_of(error)}, {when}: correct it.") from None
        number = np.asarray(returned) if np.isscalar(returned) or _is_array(returned) else None
        if number is None or number.dtype.kind not in "fiu" or not 0 <= number < math.inf:
            with line.ray.origin.context.aside():
                place = _place_of_return(self._call, inner.Line(*line.arguments), returned)
            raise RuleFault(
                f"{who} returned {_shown(returned)}{place}, {when}: "
                "return a finite number that is not negative."
            )
        self._zeros = self._zeros + 1 if number == 0 else 0
        if self._zeros == _MOST_ZEROS:
            raise RuleFault(f"{who} returned 0 {_MOST_ZEROS} times in a row: return a longer step.")
        return float(number)


def rule_for(settings: Settings) -> StepRule:
    """A new one, with no memory of any other run."""
    step = settings.step
    return (STEP_RULES.get(step, OwnRule) if isinstance(step, str) else OwnRule)(settings)


def is_code(step: Any) -> bool:
    """Whether only Python can hold this rule, and no link, workspace or command line."""
    return not (step is None or isinstance(step, str))


def code_of(step: Any) -> Any:
    return step.rule if isinstance(step, Named) else step


def step_name(step: Any) -> str | None:
    """What tables and JSON call a rule."""
    if not is_code(step):
        return step
    if isinstance(step, Named):
        return step.name
    if isinstance(step, partial):
        values = [*map(repr, step.args), *(f"{k}={v!r}" for k, v in step.keywords.items())]
        return f"{step_name(step.func)}({', '.join(values)})"
    if is_dataclass(step) and not isinstance(step, type) and len(text := repr(step)) <= 60:
        return text.rpartition("<locals>.")[2]
    return str(getattr(step, "__name__", type(step).__name__)).strip("<>")


def step_label(step: Any) -> str:
    """What a view calls a rule. It is the user's text, so escape it."""
    if is_code(step):
        return str(step_name(step))
    return STEP_RULES[step].label if step in STEP_RULES else f"α = {step.removeprefix(PREFIX)}"


def stored_step(step: Any) -> str | None:
    """Plain text for a saved run. It names a Python rule, and holds none of its code."""
    return f"{_STORED}{step_name(step)}" if is_code(step) else step


def restored_step(text: str | None) -> Any:
    """The inverse. A Python rule comes back as its name alone, and fails any run that uses it."""
    return Named(text.removeprefix(_STORED), None) if text and text.startswith(_STORED) else text


def check_rule(step: Any) -> None:
    """Refuse, before any run, a formula or an object that cannot be a rule."""
    if is_formula(step):
        parse_formula(step)
    elif is_code(step) and (rule := code_of(step)) is not None and not is_rule(rule):
        raise InputError(
            f"The step {step_name(step)} is no rule: give a rule's name, a function of one line, "
            "or an object that can be called with one."
        )


def is_rule(rule: Any) -> bool:
    """A function of one argument, or an object or a class with such a `__call__` or `choose`."""
    maker = rule.func if isinstance(rule, partial) else rule
    if isinstance(maker, type):
        methods = {name for base in maker.__mro__ for name in vars(base)}
        return bool(methods & {"__call__", "choose"}) and _takes(rule)
    return _takes(getattr(rule, "choose", rule), "line")


def fault_of(error: BaseException) -> str:
    """The exception, and the last line of the user's own code that it passed through."""
    ours = Path(__file__).parents[1]
    places = [(_file_of(frame), number) for frame, number in traceback.walk_tb(error.__traceback__)]
    places = [place for place in places if ours not in Path(place[0]).parents]
    own = [place for place in places if place[0] == places[0][0]]
    words = " ".join(str(error).split())[:200]
    return f"{type(error).__name__}{f' ({words})' * bool(words)}{_place(*own[-1]) if own else ''}"


def _file_of(frame: FrameType) -> str:
    """Code that was sent to another process has lost its file, but its module has not."""
    name = frame.f_code.co_filename
    return str(frame.f_globals.get("__file__", name)) if name == "<dynamic-code>" else name


def _takes(function: Any, *arguments: str) -> bool:
    try:
        inspect.signature(function).bind(*arguments)
    except TypeError:
        return False
    except ValueError:  # compiled code may have no signature
        return True
    return True


def _fresh(step: Any) -> Callable[[Line], Any]:
    if is_formula(step):
        return partial(_by_formula, parse_formula(step))
    if (rule := code_of(step)) is None:
        raise RuleFault(f"The code of the rule {step.name} is not loaded: load its rules file.")
    is_class = isinstance(rule.func if isinstance(rule, partial) else rule, type)
    rule = rule() if is_class else copy.deepcopy(rule)
    return getattr(rule, "choose", rule)


def _by_formula(formula: Callable[[dict[str, float]], float], line: Line) -> float:
    values = {"lam": line.decrement, "beta": line.metric_norm, "analytic": line.analytic_step}
    try:
        return formula(values | {"k": float(line.iteration)})
    except (ArithmeticError, ValueError) as error:
        at = ", ".join(f"{name} = {value:.4g}" for name, value in values.items())
        raise RuleFault(
            f"The formula has no value at k = {line.iteration}, {at} ({error}): correct it."
        ) from None


def _is_array(value: Any) -> bool:
    return isinstance(value, np.ndarray) and value.ndim == 0


def _shown(value: Any) -> str:
    if isinstance(value, float | np.floating):
        return "NaN" if math.isnan(value) else f"{value:g}"
    plain = value is None or isinstance(value, int)
    return str(value) if plain else f"an object of type {type(value).__name__}"


def _place_of_return(call: Callable[[Line], Any], line: inner.Line, returned: Any) -> str:
    """A bad value leaves no traceback, so the call is made once more, and watched."""
    frames: list[FrameType] = []

    def watch(frame: FrameType, event: str, _: Any) -> None:
        if event == "call" and not frames:
            frames.append(frame)

    shown, again = Line(line), False
    if sys.getprofile() is None:
        with suppress(Exception, SystemExit):
            try:
                sys.setprofile(watch)
                again = _shown(call(shown)) == _shown(returned)
            finally:
                sys.setprofile(None)
    if not frames or (code := frames[0].f_code).co_filename == __file__:
        return ""
    return _place(_file_of(frames[0]), frames[0].f_lineno if again else code.co_firstlineno)


def _place(file: str, number: int) -> str:
    text = linecache.getline(file, number).strip()[:120]
    return f" at line {number} of {Path(file).name}" + f", `{text}`" * bool(text)
