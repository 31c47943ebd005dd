"""Columns that sort rows into groups, as features."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...files import limits
from ...files.tables.layout import is_category
from ...files.tables.selection import folded

MOST_LEVELS = 50  # of a column that is encoded unasked
_GAP = "(missing)"


class Encoded(NamedTuple):
    indicators: np.ndarray
    names: list[str]
    reference: str  # the level that has no indicator


def looks_like_category(name: str, cells: Sequence[str]) -> bool:
    return is_category(name, cells) and 1 < len(set(cells)) <= MOST_LEVELS


def as_cells(values: np.ndarray) -> list[str]:
    return ["" if np.isnan(value) else f"{value:z.15g}" for value in values.tolist()]


def lookalikes(cells: Sequence[str]) -> list[str]:
    """Some levels that may be spellings of one. Not short ones, such as the genotypes Aa and aa."""
    groups = defaultdict(list)
    for level in sorted(set(cells)):
        groups["".join(folded(level).split()).rstrip(".")].append(level)
    return next((group for key, group in groups.items() if len(key) > 2 and group[1:]), [])


def encode(name: str, cells: Sequence[str]) -> Encoded:
    """An indicator for each level but the most common one. A gap is a level of its own."""
    counts = Counter(cells)
    reference = min(counts, key=lambda level: (not level, -counts[level], level))
    levels = sorted(set(counts) - {reference}, key=lambda level: (not level, level))
    limits.check_values(f"The encoding of {name}", (len(cells), len(levels)))
    column = {level: at for at, level in enumerate(levels)}
    codes = np.array([column.get(cell, -1) for cell in cells])
    return Encoded(
        (codes[:, None] == np.arange(len(levels))).astype(float),
        [f"{name}={level or _GAP}" for level in levels],
        reference or _GAP,
    )
