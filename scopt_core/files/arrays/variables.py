"""The named arrays of a file, and how one of them is chosen."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...errors import InputError
from .. import limits
from ..blocks import Box
from ..source import File
from ..wording import named, quoted


class Annotations(NamedTuple):
    """What a file says about the axes of a matrix."""

    columns: tuple[str, ...] | None
    rows: tuple[str, ...] | None
    text: Mapping[str, tuple[str, ...]]  # about each row


@dataclass(frozen=True)
class Variable:
    """An array that is known by its shape until it is needed."""

    shape: tuple[int, ...]
    kind: str  # "numbers", "text", or "objects" for what cannot be read
    load: Callable[[], np.ndarray]
    part: Callable[[Box], np.ndarray] | None = None  # if that can be read without the rest
    dtype: np.dtype | None = None  # if it is known unread
    annotate: Callable[[], Annotations] | None = None
    main: bool = False  # the format makes it the file's data

    @property
    def rank(self) -> int:
        """The number of axes longer than 1. MATLAB stores even scalars as matrices."""
        return sum(length > 1 for length in self.shape)


Variables = dict[str, Variable]


def content_of(dtype: np.dtype) -> str:
    return "numbers" if dtype.kind in "biufc" else "text" if dtype.kind in "US" else "objects"


def numeric(variables: Variables) -> list[str]:
    return [key for key, item in variables.items() if item.kind == "numbers" and all(item.shape)]


def find(keys: Iterable[str], wanted: Sequence[str]) -> str | None:
    """The first of `wanted` among `keys`; case and an enclosing struct count only for ties."""
    keys = list(keys)
    for name in wanted:
        if name in keys:
            return name
        matches = [key for key in keys if name.lower() in (key.lower(), key.lower().split(".")[-1])]
        if len(matches) == 1:
            return matches[0]
    return None


def choose(
    file: File, variables: Variables, variable: str | None, usual: Sequence[str] = ()
) -> str:
    """The variable asked for; else the only matrix; else the one with a `usual` name."""
    keys = numeric(variables)
    if not keys:
        if file.format.startswith("MAT"):
            remedy = "save a plain matrix (from a MATLAB table, with table2array)"
        else:
            remedy = "save a plain numeric array (Python objects are never unpickled)"
        raise InputError(f"{file.name} holds no array of numbers; {remedy}.")
    if file.format == "NPY":
        refuse_variable(file, variable)
        return keys[0]
    if variable is not None:
        key = find(keys, [variable])
        if key is None:
            raise InputError(
                f"{file.name} has no array of numbers called {quoted(variable)}; "
                f"with the variable option, choose among {named(keys)}."
            )
    else:
        rank = min(2, max(variables[key].rank for key in keys))
        candidates = [key for key in keys if variables[key].rank >= rank]
        candidates = [key for key in keys if variables[key].main] or candidates
        key = candidates[0] if len(candidates) == 1 else find(candidates, usual)
        if key is None:
            raise InputError(
                f"{file.name} holds {named(candidates)}; choose one with the variable option."
            )
    among = f", one of {named(keys)}" if len(keys) > 1 else ""
    file.notes.append(f"Took the variable {quoted(key)}{among}.")
    return key


def refuse_variable(file: File, variable: str | None) -> None:
    if variable:
        raise InputError(
            f"{file.name} is a {file.format} file, which has no named variables; "
            "leave the variable option out."
        )


def load(file: File, variable: Variable) -> np.ndarray:
    limits.check_values(file.name, variable.shape)
    return np.asarray(variable.load())


def real(name: str, array: np.ndarray) -> np.ndarray:
    if np.iscomplexobj(array) and array.imag.any():
        raise InputError(f"{name} holds complex numbers; save their real part or their magnitude.")
    return np.array(array.real, dtype=float, order="C")


def texts(array: np.ndarray) -> tuple[str, ...]:
    items = array.ravel().tolist()
    words = (item.decode(errors="replace") if isinstance(item, bytes) else item for item in items)
    return tuple(str(word).strip() for word in words)
