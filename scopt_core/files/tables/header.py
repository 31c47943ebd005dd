"""Where the data of a grid begins, and what its columns are called."""

import re

import numpy as np

from ...errors import InputError
from ..source import File
from ..wording import listed
from .grid import BLANK, NUMBER, TEXT, TOP_ROWS, Grid

_UNIT = re.compile(r"|\(.*\)|\[.*\]")
_SPOILT_NUMBER = re.compile(r"\b\d")  # as in "about 3" or "<0.1", but not in "x1"


def find_header(file: File, grid: Grid) -> tuple[list[str] | None, np.ndarray]:
    """A name for each column of the grid (blank for some) or None, and the rows of data."""
    header, rows = _header_and_rows(file, grid)
    if header is not None:
        names = grid.row_texts(header)
        file.notes.append(f"Line {grid.lines[header]} is the header.")
    elif len(grid.comment) == grid.widths[rows].max():
        names = grid.comment
        file.notes.append("The comment above the numbers is the header.")
    else:
        file.notes.append("There is no header.")
        return None, rows
    names = [" ".join(name.split()) for name in names]
    width = np.flatnonzero((grid.kinds[rows] != BLANK).any(axis=0))[-1] + 1
    if len(names) < width:
        first = grid.values[rows, 0][grid.kinds[rows, 0] == NUMBER]
        labels = (first == np.round(first)).all() and len(np.unique(first)) == len(first)
        if grid.separator and len(names) == width - 1 and labels:
            names.insert(0, "")  # R's write.table gives the row names no heading
        elif grid.separator:
            raise InputError(
                f"The header of {file.name} has {len(names)} names for {width} columns; "
                "give each column one."
            )
    return names + [""] * (grid.values.shape[1] - len(names)), rows


def _numeric_columns(kinds: np.ndarray) -> np.ndarray:
    numbers = (kinds == NUMBER).sum(axis=0)
    return (numbers > 0) & (numbers >= (kinds == TEXT).sum(axis=0))


def _header_and_rows(file: File, grid: Grid) -> tuple[int | None, np.ndarray]:
    """The header's row, if there is one, and the rows from the first of the data on."""
    numbers = (grid.kinds == NUMBER).sum(axis=1)
    if not numbers.any():
        raise InputError(f"{file.name} holds no numbers; give a table of numbers.")
    # Rows with about as many numbers as the richest are surely data. They define the columns.
    rich = 2 * numbers > numbers.max()
    numeric = _numeric_columns(grid.kinds[rich])
    kinds = grid.kinds[:, numeric]
    wordy = _wordy_rows(grid, numeric)
    start = int(np.argmax(rich & ~wordy if (rich & ~wordy).any() else rich))
    while start > 0 and not wordy[start - 1] and (kinds[start - 1] == NUMBER).any():
        start -= 1  # the tip of a triangle, or rows with many gaps

    width = np.flatnonzero((grid.kinds[start:][rich[start:]] != BLANK).any(axis=0))[-1] + 1
    candidates = [
        row
        for row in range(min(start, TOP_ROWS))
        if 2 * (grid.kinds[row] != BLANK).sum() > kinds.shape[1]
        and not (grid.kinds[row, width + 1 :] != BLANK).any()
        and grid.widths[row] >= width - 1
    ]
    # Of several full rows, the names are those that repeat least. Units follow the names, while a
    # title precedes them, and fills a row only if that is narrow or split at spaces.
    if grid.separator == " " or width < 3:
        candidates.reverse()
    header = max(candidates, key=lambda row: _distinct_names(grid, row), default=None)
    if start + 1 < len(numbers) and header is None and _is_numeric_header(grid, start):
        header, start = start, start + 1
    while header is not None and start - 1 > header and _is_row_of_gaps(grid, start - 1, header):
        start -= 1
    if skipped := [str(grid.lines[row]) for row in range(start) if row != header]:
        lines = "line" if len(skipped) == 1 else "lines"
        file.notes.append(f"Skipped {lines} {listed(skipped)} above the numbers.")
    return header, np.arange(start, len(numbers))


def _wordy_rows(grid: Grid, numeric: np.ndarray) -> np.ndarray:
    """The rows with text among the numbers, except those that look like data with a slip."""
    kinds = grid.kinds[:, numeric]
    words, numbers = (kinds == TEXT).sum(axis=1), (kinds == NUMBER).sum(axis=1)
    wordy = words > 0
    for row in np.flatnonzero((wordy & (numbers >= words))[:TOP_ROWS]).tolist():
        steps = np.diff(grid.values[row, numeric][kinds[row] == NUMBER])
        ordered = (steps > 0).all() or (steps < 0).all()  # as years or wavelengths are
        texts = (grid.text(row, column) for column in np.flatnonzero(numeric)[kinds[row] == TEXT])
        below_header = (words[:row] == kinds.shape[1]).any()
        wordy[row] = ordered and not below_header and not any(map(_SPOILT_NUMBER.search, texts))
    return wordy


def _is_row_of_gaps(grid: Grid, row: int, header: int) -> bool:
    """A variable with no values keeps its place in a matrix, which is then still square."""
    kinds = grid.kinds[row]
    if (kinds[1:] == TEXT).any() or not (label := grid.text(row, 0)):
        return False
    return bool(kinds[0] != TEXT or label in grid.row_texts(header)[1:])


def _distinct_names(grid: Grid, row: int) -> int:
    return len({text for text in grid.row_texts(row) if not _UNIT.fullmatch(text)})


def _is_numeric_header(grid: Grid, row: int) -> bool:
    """Whether a first row of numbers names the columns: 0, 1, 2 as pandas writes, or years."""
    cells = np.flatnonzero(grid.kinds[row] == NUMBER)
    top, below = grid.values[row, cells], grid.values[row + 1 :, cells]
    if len(cells) == 0 or len(np.unique(top)) < len(top):
        return False
    corner = cells[0] - 1
    if corner >= 0 and grid.kinds[row, corner] == BLANK:
        side = grid.values[row + 1 :, corner]
        filled = grid.kinds[row + 1 :, corner]
        if (filled == TEXT).all() or np.array_equal(side, top) or counts_up(side):
            return True
    if len(cells) < 2 or not all(grid.text(row, cell).isdigit() for cell in cells.tolist()):
        return False
    below = below[np.isfinite(below)]
    fractional = below.size > 0 and np.mean(below != np.round(below)) > 0.75
    return bool(fractional and (counts_up(top) or (len(top) > 2 and (np.diff(top) > 0).all())))


def counts_up(values: np.ndarray) -> bool:
    return bool(values[0] in (0, 1) and (np.diff(values) == 1).all())
