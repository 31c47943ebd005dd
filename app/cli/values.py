"""The types of option values. Each failure is the middle of a sentence about the option."""

import math
from argparse import ArgumentTypeError
from collections.abc import Callable
from typing import NamedTuple


class Span(NamedTuple):
    low: float
    high: float


def number(text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise ArgumentTypeError(f"cannot be {text!r}: give a finite number")
    return value


def positive(text: str) -> float:
    if (value := number(text)) <= 0:
        raise ArgumentTypeError(f"cannot be {text!r}: give a number above 0")
    return value


def whole(least: int = 0, most: float = math.inf) -> Callable[[str], int]:
    def convert(text: str) -> int:
        try:
            value = float(text)
        except ValueError:
            value = math.nan
        if not (value.is_integer() and least <= value <= most):
            bounds = f"{least} or more" if most == math.inf else f"from {least} to {most}"
            raise ArgumentTypeError(f"cannot be {text!r}: give a whole number, {bounds}")
        return int(value)

    return convert


def one_of(*names: str) -> Callable[[str], str]:
    def convert(text: str) -> str:
        if text not in names:
            raise ArgumentTypeError(f"cannot be {text!r}: choose from {', '.join(names)}")
        return text

    return convert


def some_of(*names: str) -> Callable[[str], list[str]]:
    return lambda text: [one_of(*names)(part.strip()) for part in text.split(",")]


def or_word(convert: Callable[[str], float], word: str) -> Callable[[str], float | str]:
    def either(text: str) -> float | str:
        try:
            return text if text == word else convert(text)
        except ArgumentTypeError as error:
            raise ArgumentTypeError(f"{error}, or {word}") from None

    return either


def numbers(text: str) -> list[float]:
    return [number(part) for part in text.split(",")]


def path_of_rhos(text: str) -> list[float] | Span:
    if ":" in text:
        return Span(*sorted(map(positive, text.split(":", 1))))
    return numbers(text)


def named_numbers(text: str) -> tuple[str, list[float]]:
    name, sign, listed = text.partition("=")
    if not (sign and (name := name.strip().replace("-", "_")).isidentifier()):
        raise ArgumentTypeError(f"cannot be {text!r}: give NAME=LIST, such as growth=1.5,2,4")
    return name, numbers(listed)
