"""A table as it was read, and what became of each of its columns."""

from dataclasses import dataclass
from typing import Any, Self

# The roles that a column can be given, and then those that it only ends up in.
USED, LEFT_OUT, RESPONSE = "used", "left out", "response"
CATEGORY, UNPENALIZED, FREE_CATEGORY = "category", "unpenalised", "unpenalised category"
ROW_LABELS, EMPTY, CONSTANT, VARIES_LESS = "row labels", "empty", "constant", "varies less"


@dataclass(frozen=True)
class Preview:
    """Each list has an entry for each column, in the order of the file."""

    names: list[str]  # distinct, as the options take them
    numeric: list[bool]
    roles: list[str]
    gaps: list[int]
    cells: list[list[Any]]  # of the first rows: numbers with NaN for a gap, or text
    rows: int
    matrix: bool  # whether its rows are variables too
    remedies: dict[str, dict[str, Any]]  # for its warnings: in words, and as values of options

    @classmethod
    def from_plain(cls, plain: dict[str, Any]) -> Self:
        preview = cls(**plain)
        lists: list[list] = [
            preview.names,
            preview.numeric,
            preview.roles,
            preview.gaps,
            preview.cells,
        ]
        if len(set(map(len, lists))) > 1:
            raise ValueError("the parts of the preview differ in length")
        return preview
