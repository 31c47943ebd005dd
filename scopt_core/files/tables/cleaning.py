"""Gaps, copies and repeated names in a table of samples by variables."""

from collections import Counter

import numpy as np

from ...errors import InputError
from ..wording import counted, listed, named, quoted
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


def complete_samples(table: Table) -> Table:
    """The table without its empty columns, and then without the rows that have gaps."""
    refuse_infinite(table)
    if len(table.values) < 2:
        raise InputError(
            f"{table.name} has only one row of numbers, and at least two samples are needed; "
            "if samples run along the row, use the transpose option."
        )
    missing = np.isnan(table.values)
    if not missing.any():
        return table
    if missing.all():
        raise InputError(f"Every value in {table.name} is missing; give a table of numbers.")
    if (empty := missing.all(axis=0)).any():
        table = without_columns(table, empty, "with no values")
        missing = missing[:, ~empty]
    complete = ~missing.any(axis=1)
    kept, total = int(complete.sum()), int((~missing.all(axis=1)).sum())
    gaps = missing.sum(axis=0)
    worst = f"most are in column {quoted(table.labels[gaps.argmax()])}"
    if kept < 2 or 2 * kept < total:
        raise InputError(
            f"Only {kept:,} of the {total:,} rows of {table.name} have no missing values "
            f"({worst}); fill in the gaps or remove such columns."
        )
    if kept < len(complete):
        dropped = counted(len(complete) - kept, "row")
        table.notes.append(f"Dropped {dropped} of {len(complete):,} for missing values; {worst}.")
    return Table(table.name, table.values[complete], table.columns, None, table.notes)


def without_columns(table: Table, unwanted: np.ndarray, reason: str) -> Table:
    """Drop columns. Unnamed ones keep their numbers as names, so that none shifts unnoticed."""
    labels = np.array(table.labels, dtype=object)
    table.notes.append(
        f"Dropped {counted(int(unwanted.sum()), 'column')} {reason}: {named(labels[unwanted])}."
    )
    values = table.values[:, ~unwanted]
    return Table(table.name, values, tuple(labels[~unwanted]), table.rows, table.notes)


def note_duplicates(table: Table) -> None:
    labels = table.labels
    if pairs := duplicate_columns(table.values):
        copies = (f"{quoted(labels[copy])} = {quoted(labels[first])}" for copy, first in pairs)
        table.notes.append(
            f"Kept identical columns, which no fit can tell apart: {listed(copies)}."
        )


def distinct_names(table: Table) -> tuple[str, ...] | None:
    """The column names, with a number after each that repeats an earlier one."""
    if table.columns is None or len(set(table.columns)) == len(table.columns):
        return table.columns
    seen: Counter[str] = Counter()
    names = []
    for name in table.columns:
        seen[name] += 1
        names.append(name if seen[name] == 1 else f"{name} ({seen[name]})")
    table.notes.append(f"Numbered the repeats of {named(n for n in seen if seen[n] > 1)}.")
    return tuple(names)
