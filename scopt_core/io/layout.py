"""Find the table in a grid: its header, its labels, and what merely surrounds it."""

import re
from dataclasses import dataclass, field

import numpy as np

from ..errors import InputError
from .grid import BLANK, NUMBER, TEXT, TOP_ROWS, Grid
from .source import File
from .wording import counted, listed, named, quoted

_IDENTIFIER = re.compile(
    r"|unnamed: \d+|\.\.\.1|index|idx|no\.?|nr\.?|#|row(\.?names)?|obs(ervation)?|sample|subject"
    r"|patient|case|gene|probe|(.*[ _.-]|sample|subject|patient|gene|row)?id",
    re.IGNORECASE,
)
_DATE = re.compile(r"(.*[ _.-])?(date|datum|datetime|timestamp)", re.IGNORECASE)
_SUMMARY = re.compile(r"((grand )?totals?|sum|summe|mean|average)[:.]?", re.IGNORECASE)
_UNIT = re.compile(r"|\(.*\)|\[.*\]")


@dataclass(frozen=True)
class Table:
    """A matrix with NaN for missing values, and whatever labels came with it."""

    name: str
    values: np.ndarray
    columns: tuple[str, ...] | None = None
    rows: tuple[str, ...] | None = None
    notes: list[str] = field(default_factory=list)
    left_out: tuple[str, ...] = ()  # columns of text, dates or identifiers

    def transposed(self) -> "Table":
        notes = [*self.notes, "Rows and columns were swapped."]
        return Table(self.name, self.values.T, self.rows, self.columns, notes)

    @property
    def labels(self) -> tuple[str, ...]:
        """The column names, or the column numbers where there are none."""
        return self.columns or tuple(str(index + 1) for index in range(self.values.shape[1]))


def find_table(file: File, grid: Grid) -> Table:
    header, rows = _header_and_rows(file, grid)
    names = None
    if header is not None:
        names = [grid.text(header, column) for column in range(grid.widths[header])]
        file.notes.append(f"Line {grid.lines[header]} is the header.")
    elif len(grid.comment) == grid.widths[rows].max():
        names = grid.comment
        file.notes.append("The comment above the numbers is the header.")
    else:
        file.notes.append("There is no header.")
    width = grid.values.shape[1]
    used = np.flatnonzero((grid.kinds[rows] != BLANK).any(axis=0))
    if names is not None:
        if len(names) == used[-1] and used[0] == 0 and names[0]:  # as R's write.table does
            names = ["", *names]
        names = [" ".join(name.split()) for name in names] + [""] * (width - len(names))
        used = np.union1d(used, np.flatnonzero(names)).astype(int)

    rows = _without_footer(file, grid, rows, names)
    labels = _label_columns(file, grid, rows, used, names)
    columns = np.setdiff1d(used, labels)
    if not len(columns):
        raise InputError(f"{file.name} has no column of numbers; give a table of numbers.")
    _refuse_stray_text(file, grid, rows, columns, names)
    values = _rectangle(file, grid, rows, columns)

    def title(column: int) -> str:
        return names[column] if names and names[column] else f"column {column + 1}"

    row_names = None
    if labels and labels[0] < columns[0]:
        row_names = tuple(grid.text(row, labels[0]) for row in rows)
        file.notes.append(f"The rows are labelled by {quoted(title(labels[0]))}.")
    if dropped := labels[row_names is not None :]:
        file.notes.append(f"Left out as text, dates or identifiers: {named(map(title, dropped))}.")
    column_names = None if names is None else tuple(map(title, columns))
    return Table(file.name, values, column_names, row_names, file.notes, tuple(map(title, labels)))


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
    kinds = grid.kinds[:, _numeric_columns(grid.kinds[rich])]
    wordy = (kinds == TEXT).any(axis=1)
    start = int(np.argmax(rich & ~wordy if (rich & ~wordy).any() else rich))
    while start > 0 and not wordy[start - 1] and (kinds[start - 1] != BLANK).any():
        start -= 1  # the tip of a triangle, or rows with many gaps

    width = np.flatnonzero((grid.kinds[start:][rich[start:]] != BLANK).any(axis=0))[-1] + 1
    candidates = [
        row
        for row in range(min(start, TOP_ROWS))
        if 2 * (kinds[row] != BLANK).sum() > kinds.shape[1]
        and not (grid.kinds[row, width + 1 :] != BLANK).any()
        and grid.widths[row] >= width - 1
    ]
    # Of several full rows, such as names above units, the names are those that repeat least.
    header = max(reversed(candidates), key=lambda row: _distinct_names(grid, row), default=None)
    if start + 1 < len(numbers) and header is None and _is_numeric_header(grid, start):
        header, start = start, start + 1
    if skipped := [str(grid.lines[row]) for row in range(start) if row != header]:
        lines = "line" if len(skipped) == 1 else "lines"
        file.notes.append(f"Skipped {lines} {listed(skipped)} above the numbers.")
    return header, np.arange(start, len(numbers))


def _distinct_names(grid: Grid, row: int) -> int:
    return len({text for text in grid.texts[row].values() if not _UNIT.fullmatch(text)})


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
        if (filled == TEXT).all() or np.array_equal(side, top) or _counts_up(side):
            return True
    if len(cells) < 2 or not all(grid.text(row, cell).isdigit() for cell in cells):
        return False
    below = below[np.isfinite(below)]
    fractional = below.size > 0 and np.mean(below != np.round(below)) > 0.75
    return bool(fractional and (_counts_up(top) or (len(top) > 2 and (np.diff(top) > 0).all())))


def _counts_up(values: np.ndarray) -> bool:
    return bool(values[0] in (0, 1) and (np.diff(values) == 1).all())


def _without_footer(
    file: File, grid: Grid, rows: np.ndarray, names: list[str] | None
) -> np.ndarray:
    """Drop repeated headers, and remarks and totals below the numbers."""
    kinds = grid.kinds[rows]
    has_numbers = (kinds == NUMBER).any(axis=1)
    keep = np.ones(len(rows), dtype=bool)
    known = set(names or ()) - {""}
    for index in np.flatnonzero((kinds == TEXT).sum(axis=1) >= max(1, len(known) - 1)):
        words = set(grid.texts[rows[index]].values()) - {""}
        keep[index] = words != known
    labelled = 2 * (kinds[:, 0] == TEXT).sum() > len(rows)
    for index in range(len(rows) - 1, 0, -1):
        first = grid.text(rows[index], 0)
        remark = (kinds[index] == TEXT).any() and not has_numbers[index]
        # "Rows: 50" under a wide table of bare numbers is a remark too.
        remark |= not labelled and kinds[index, 0] == TEXT and _is_sparse(kinds, index)
        if first in known or not (remark or _SUMMARY.fullmatch(first)):
            break
        keep[index] = False
    if not keep.all():
        lines = listed(str(grid.lines[row]) for row in rows[~keep])
        what = counted(int((~keep).sum()), "line")
        file.notes.append(f"Skipped {what} of remarks, totals or repeated headers: {lines}.")
    return rows[keep]


def _is_sparse(kinds: np.ndarray, index: int) -> bool:
    return bool(2 * (kinds[index] == NUMBER).sum() < (kinds[index - 1] == NUMBER).sum())


def _label_columns(
    file: File, grid: Grid, rows: np.ndarray, used: np.ndarray, names: list[str] | None
) -> list[int]:
    """The columns that describe rows rather than measure them."""
    kinds = grid.kinds[rows]
    is_label = (kinds == TEXT).sum(axis=0) > (kinds == NUMBER).sum(axis=0)
    for column in used[~is_label[used]] if names else used[:1]:
        name, first = names[column] if names else None, column == used[0]
        if name is not None and _DATE.fullmatch(name):
            is_label[column] = True
        elif name == "" and first and names and sum(map(bool, names)) == len(used) - 1:
            is_label[column] = True  # the blank corner of R and pandas
        elif name and _IDENTIFIER.fullmatch(name):
            values = grid.values[rows, column]
            values = values[kinds[:, column] != TEXT]
            whole = (values == np.round(values)).all()
            is_label[column] = whole and (
                name.lower().endswith("id") or len(np.unique(values)) == len(values)
            )
        elif first and len(rows) > 4 and len(used) > 1 and _counts_up(grid.values[rows, column]):
            file.notes.append(
                "Warning: the first column only counts the rows, but is used as data; "
                "if it is a label, name it id."
            )
    return [int(column) for column in used if is_label[column]]


def _refuse_stray_text(
    file: File, grid: Grid, rows: np.ndarray, columns: np.ndarray, names: list[str] | None
) -> None:
    stray = np.argwhere(grid.kinds[np.ix_(rows, columns)] == TEXT)
    if len(stray):
        row, column = rows[stray[0, 0]], columns[stray[0, 1]]
        where = quoted(names[column]) if names and names[column] else column + 1
        raise InputError(
            f"Line {grid.lines[row]} of {file.name} has {quoted(grid.text(row, column))} in column "
            f"{where}, which is not a number like the others; correct it, or write NA."
        )


def _rectangle(file: File, grid: Grid, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """The numbers. Rows may differ in length only as those of a triangle do."""
    values = grid.values[np.ix_(rows, columns)]
    lengths = np.searchsorted(columns, grid.widths[rows])
    size = len(columns)
    if (lengths == size).all() or file.format == "XLSX":  # a sheet leaves out trailing blanks
        return values
    if len(rows) == size and np.array_equal(lengths, np.arange(size) + 1):
        return values
    if len(rows) == size and np.array_equal(lengths, size - np.arange(size)):
        return np.array([np.roll(row, index) for index, row in enumerate(values)])
    usual = np.bincount(lengths).argmax()
    odd = int(np.argmax(lengths != usual))
    if lengths[odd] == usual:
        raise InputError(
            f"The header of {file.name} names {size} columns of numbers, but the rows have "
            f"{usual}; give each column one name, in quotes if it contains the separator."
        )
    raise InputError(
        f"Line {grid.lines[rows[odd]]} of {file.name} has {counted(lengths[odd], 'value')} where "
        f"others have {usual}; give every row the same length, with NA for a missing value."
    )
