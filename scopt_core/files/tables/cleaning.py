"""Infinities, copies and repeated names in a table of samples by variables."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from ...errors import InputError
from ..wording import listed, named, quoted
from .columns import duplicate_columns
from .layout import Table

_LARGEST = 1e150  # its square is still a float


def refuse_infinite(table: Table) -> None:
    if len(places := np.argwhere(np.abs(table.values) > _LARGEST)):
        row, column = places[0]
        raise InputError(
            f"{table.name} has {table.values[row, column]:g} in row {row + 1} of column "
            f"{quoted(table.labels[column])}; replace it with NA or a number under {_LARGEST:g}."
        )


def note_duplicates(table: Table) -> None:
    labels = table.labels
    if pairs := duplicate_columns(table.values):
        copies = (f"{quoted(labels[copy])} = {quoted(labels[first])}" for copy, first in pairs)
        table.notes.append(
            f"Kept identical columns, which no fit can tell apart: {listed(copies)}."
        )


def numbered(names: Sequence[str]) -> tuple[str, ...]:
    """With a number after each that repeats an earlier one."""
    taken = set(names)
    if len(taken) == len(names):
        return tuple(names)
    seen: Counter[str] = Counter()
    distinct = []
    for name in names:
        seen[name] += 1
        while seen[name] > 1 and f"{name} ({seen[name]})" in taken:
            seen[name] += 1
        distinct.append(name if seen[name] == 1 else f"{name} ({seen[name]})")
    return tuple(distinct)


def distinct_names(table: Table) -> tuple[str, ...] | None:
    if table.columns is None:
        return None
    if repeats := [name for name, count in Counter(table.columns).items() if count > 1]:
        table.notes.append(f"Numbered the repeats of {named(repeats)}.")
    return numbered(table.columns)
