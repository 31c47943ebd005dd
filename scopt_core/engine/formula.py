"""A step rule typed as arithmetic. The text is parsed into a tree, and never run as Python."""

import ast
import math
import operator
import re
import warnings
from collections.abc import Callable, Mapping

from ..errors import InputError

PREFIX = "formula:"
VARIABLES = ("lam", "beta", "k", "analytic")
LONGEST = 200  # characters, which also bounds the depth of the tree and the work of a step

# name: (the function, its least and its most arguments)
FUNCTIONS: dict[str, tuple[Callable[..., float], int, float]] = {
    "min": (min, 2, math.inf),
    "max": (max, 2, math.inf),
    "mod": (operator.mod, 2, 2),
    "abs": (abs, 1, 1),
    **{name: (getattr(math, name), 1, 1) for name in ("sqrt", "exp", "log", "log1p", "tanh")},
}
_OPERATORS: dict[type, Callable[..., float]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: math.pow,  # of floats, so it neither grows without bound nor turns complex
    ast.UAdd: operator.pos,
    ast.USub: operator.neg,
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
    ast.Eq: operator.eq,
}
_SPELLINGS = {"^": "**", "−": "-", "×": "*", "·": "*", "²": "**2", "≤": "<=", "≥": ">="}
_GREEK = {"λ": "lam", "β": "beta"}
_ALLOWED = f"use numbers, {', '.join(VARIABLES)}, + - * / ^ and {', '.join(FUNCTIONS)}"

Term = Callable[[Mapping[str, float]], float]


def is_formula(step: object) -> bool:
    return isinstance(step, str) and step.startswith(PREFIX)


def parse_formula(text: str) -> Term:
    """A function of the variables by name, or `InputError`. The prefix may be left out."""
    text = " ".join(text.removeprefix(PREFIX).split())
    if not text:
        raise InputError("The formula is empty: give one such as 1/(1+lam).")
    if len(text) > LONGEST:
        raise InputError(f"The formula has {len(text):,} characters: keep it within {LONGEST}.")
    spelled = plain_formula(text)
    try:
        if re.search(r"[^\w .,()+\-*/<>=]", spelled):  # Python would drop a comment unseen
            raise SyntaxError
        with warnings.catch_warnings(action="ignore"):
            return _term(ast.parse(spelled, mode="eval").body)
    except (SyntaxError, ValueError, RecursionError, MemoryError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(
            f"The formula {text!r} is not arithmetic: check its brackets, and {_ALLOWED}."
        ) from None


def plain_formula(text: str) -> str:
    """On one line, with Python's own signs and without the prefix."""
    text = " ".join(text.removeprefix(PREFIX).split())
    return re.sub(r"\blambda\b", "lam", text.translate(str.maketrans(_SPELLINGS | _GREEK)))


def with_constant(formula: str, name: str, value: float) -> str:
    """The formula with a number in place of a name."""
    number = repr(value) if value >= 0 else f"({value!r})"
    body = re.sub(rf"(?<![\w.]){re.escape(name)}(?!\w)", number, formula.removeprefix(PREFIX))
    return PREFIX + body


def _term(node: ast.expr) -> Term:
    match node:
        case ast.Constant(value=int() | float() as number) if not isinstance(number, bool):
            return lambda _: float(number)
        case ast.Name(id=name) if name in VARIABLES:
            return operator.itemgetter(name)
        case ast.Name(id=name):
            raise InputError(f"The formula has no variable called {name!r}: {_ALLOWED}.")
        case ast.UnaryOp(op, operand) if type(op) in _OPERATORS:
            return _applied(_OPERATORS[type(op)], operand)
        case ast.BinOp(left, op, right) | ast.Compare(left, [op], [right]) if (
            type(op) in _OPERATORS
        ):
            return _applied(_OPERATORS[type(op)], left, right)
        case ast.IfExp(test, body, orelse):
            condition, then, otherwise = _term(test), _term(body), _term(orelse)
            return lambda values: then(values) if condition(values) else otherwise(values)
        case ast.Call(ast.Name(id=name), arguments, []) if name in FUNCTIONS:
            function, least, most = FUNCTIONS[name]
            if not least <= len(arguments) <= most:
                raise InputError(
                    f"The formula calls {name} with the wrong number of arguments: "
                    f"give it {least}{' or more' * (most > least)}."
                )
            return _applied(function, *arguments)
    raise InputError(f"The formula cannot hold {ast.unparse(node)!r}: {_ALLOWED}.")


def _applied(function: Callable[..., float], *nodes: ast.expr) -> Term:
    terms = [_term(node) for node in nodes]
    return lambda values: float(function(*(term(values) for term in terms)))
