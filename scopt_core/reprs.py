"""Reprs that print on any code page: on Windows, a redirected output cannot carry ρ."""

from typing import TypeVar

T = TypeVar("T")

_SYMBOLS = {"ρ": "rho", "λ": "lambda", "α": "alpha", "σ": "sigma", "×": "x", "−": "-", "²": "^2"}


def ascii_repr(cls: type[T]) -> type[T]:
    """Spell out the usual symbols in the class's repr, and escape any others."""
    original = cls.__repr__

    def spelled(self: T) -> str:
        text = original(self).translate(str.maketrans(_SYMBOLS))
        return text.encode("ascii", "backslashreplace").decode()

    cls.__repr__ = spelled  # type: ignore[method-assign, assignment]
    return cls
