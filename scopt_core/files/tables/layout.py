"""Find the table in a grid: its header, its labels, and what merely surrounds it."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ...errors import InputError
from ..source import File
from ..wording import counted, listed, named, quoted
from .grid import BLANK, NUMBER, TEXT, Grid
from .header import counts_up, find_header
from .numerals import is_number

_IDENTIFIER = re.compile(
    r"|unnamed: \d+|\.\.\.1|index|idx|no\.?|nr\.?|#|row(\.?names)?|obs(ervation)?|sample|subject"
    r"|patient|case|gene|probe|(.*[ _.-]|sample|subject|patient|gene|row)?id"
    r"|id[ _.-]?(ref|no\.?|nr\.?|num(ber)?)|(?-i:.*[a-z]I[Dd])|seqn|identifier|accession"
    r"|entrez[ _.-]?(gene)?(id)?|probe[ _.-]?(set)?(id)?|participant|respondent",
    re.IGNORECASE,
)
_DATE = re.compile(r"(.*[ _.-])?(date|datum|datetime|timestamp)", re.IGNORECASE)
_ROWS_COMPARED = 1000
_SUMMARY = re.compile(r"((grand )?totals?|sum|summe|mean|average)[:.]?", re.IGNORECASE)


@dataclass(frozen=True)
class Table:
    """A matrix with NaN for missing values, and whatever labels came with it."""

    name: str
    values: np.ndarray
    columns: tuple[str, ...] | None = None
    rows: tuple[str, ...] | None = None
    notes: list[str] = field(default_factory=list)
    left_out: tuple[str, ...] = ()  # columns of text, dates or identifiers
    # The cells of those columns, one for each row, with "" for a gap. No key is among `labels`.
    text: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    order: tuple[str, ...] = ()  # `labels` and the keys of `text`, as in the file; () if no text
    oriented: bool = False  # the format has variables in rows, and they are columns already

    def transposed(self) -> "Table":
        if self.oriented:
            return self
        notes = [*self.notes, "Rows and columns were swapped."]
        # A leading category is no label for rows, but still the best name for columns.
        names = self.rows or (self.text.get(self.order[0]) if self.order else None)
        values, samples = self.values, self.columns
        if names is None and _begins_with_identifiers(values):
            if samples and _mostly_fractions(values[:, 1:]):
                notes.append(f"The whole numbers under {quoted(samples[0])} name the variables.")
                names = tuple(f"{value:.0f}" for value in values[:, 0])
                values, samples = values[:, 1:], samples[1:]
            elif _mostly_fractions(values[:, 1:]) or _stands_apart(values):
                notes.append(
                    "Warning: the first column looks like identifiers, but is used as a sample; "
                    "if it names the variables, give it the heading id."
                )
        return Table(self.name, values.T, names, samples, notes)

    @property
    def labels(self) -> tuple[str, ...]:
        """The column names, or the column numbers where there are none."""
        return self.columns or tuple(str(index + 1) for index in range(self.values.shape[1]))


def _begins_with_identifiers(values: np.ndarray) -> bool:
    """Whether the first column holds whole numbers, no two alike."""
    first = values[:, 0]
    enough = len(first) > 4 and values.shape[1] > 2 and np.isfinite(first).all()
    return bool(enough and (first == np.round(first)).all() and len(np.unique(first)) == len(first))


def _mostly_fractions(values: np.ndarray) -> bool:
    """In every column, so that one of whole numbers is not just another sample."""
    top = values[:_ROWS_COMPARED]
    return bool((2 * (top % 1 > 0).sum(axis=0) >= np.isfinite(top).sum(axis=0)).all())


def _stands_apart(values: np.ndarray) -> bool:
    """Among counts: the first column alone rises, or is ten times any other."""
    top = np.nan_to_num(values[:_ROWS_COMPARED])
    rising, sizes = (np.diff(top, axis=0) > 0).all(axis=0), np.median(np.abs(top), axis=0)
    return bool((rising[0] and not rising[1:].any()) or sizes[0] > 10 * sizes[1:].max())


def is_date(name: str) -> bool:
    return bool(_DATE.fullmatch(name))


def is_identifier(name: str, values: np.ndarray) -> bool:
    """Whether a column of numbers only tells rows or their subjects apart."""
    if not name or not _IDENTIFIER.fullmatch(name):
        return False
    values = values[~np.isnan(values)]
    if not len(values) or (values != np.round(values)).any():
        return False
    return name.lower().endswith(("id", "id_ref")) or len(np.unique(values)) == len(values)


def is_category(name: str, cells: Sequence[str]) -> bool:
    """Whether a column of text sorts the rows into groups, rather than naming or dating them."""
    if _IDENTIFIER.fullmatch(name) or is_date(name):
        return False
    return 0 < 2 * len(set(cells) - {""}) <= len(cells) - cells.count("")


def unused_name(name: str, taken: Collection[str]) -> str:
    candidate, count = name, 1
    while candidate in taken:
        count += 1
        candidate = f"{name} ({count})"
    return candidate


def find_table(file: File, grid: Grid) -> Table:
    names, rows = find_header(file, grid)
    used = np.flatnonzero((grid.kinds[rows] != BLANK).any(axis=0))
    used = np.union1d(used, np.flatnonzero(names or [])).astype(int)
    rows = _without_footer(file, grid, rows, names)
    labels = _label_columns(file, grid, rows, used, names)
    columns = np.setdiff1d(used, labels)
    if not len(columns):
        raise InputError(f"{file.name} has no column of numbers; give a table of numbers.")
    _refuse_stray_text(file, grid, rows, columns, names)
    values = _rectangle(file, grid, rows, columns)

    def title(column: int) -> str:
        return names[column] if names and names[column] else f"column {column + 1}"

    column_names = None if names is None else tuple(map(title, columns))
    table = Table(file.name, values, column_names, None, file.notes)
    text = {column: (title(column), grid.cells(rows, column)) for column in labels}
    table = with_text(table, columns.tolist(), text)
    if table.rows and "" in table.rows:  # a row may well be called NA
        return replace(table, rows=tuple(grid.text(row, labels[0]) for row in rows))
    return table


def with_text(
    table: Table, places: Sequence[int], text: Mapping[int, tuple[str, tuple[str, ...]]]
) -> Table:
    """Add named columns of text by their places in the file. The numbers' are `places`."""
    if not text:
        return table
    titles, taken = dict(zip(places, table.labels, strict=True)), set(table.labels)
    for place, (name, _) in text.items():
        titles[place] = unused_name(name, taken)
        taken.add(titles[place])
    kept = {titles[place]: cells for place, (_, cells) in text.items()}
    name, cells = text[first := min(text)]
    leads = first < places[0] and not is_category(name, cells)
    # A matrix may have the names of its rows on the right.
    if labelled := table.rows is None and (leads or cells[0] in (table.columns or ())):
        table = replace(table, rows=cells)
        table.notes.append(f"The rows are labelled by {quoted(name)}.")
    if dropped := list(kept)[labelled:]:
        table.notes.append(f"Left out as text, dates or identifiers: {named(dropped)}.")
    order = tuple(titles[place] for place in sorted(titles))
    return replace(table, left_out=tuple(kept), text=kept, order=order)


def annotated(table: Table, text: Mapping[str, tuple[str, ...]]) -> Table:
    """Add what the file says about each row, after the numbers."""
    width = table.values.shape[1]
    return with_text(table, range(width), dict(enumerate(text.items(), width)))


def _without_footer(
    file: File, grid: Grid, rows: np.ndarray, names: list[str] | None
) -> np.ndarray:
    """Drop repeated headers, and remarks and totals below the numbers."""
    kinds = grid.kinds[rows]
    has_numbers = (kinds == NUMBER).any(axis=1)
    keep = np.ones(len(rows), dtype=bool)
    known = set(names or ()) - {""}
    for index in np.flatnonzero(~has_numbers).tolist() if known else []:
        keep[index] = set(grid.row_texts(rows[index])) - {""} != known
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
    for column in np.flatnonzero(is_label).tolist():
        row = rows[np.argmax(kinds[:, column] == TEXT)]
        if is_number(grid.text(row, column)):
            raise InputError(
                f"Line {grid.lines[row]} of {file.name} has {quoted(grid.text(row, column))}, but "
                "other columns use the other decimal mark; use decimal points throughout."
            )
    for column in used[~is_label[used]] if names else used[:1]:
        name, first = names[column] if names else None, column == used[0]
        if name is not None and is_date(name):
            is_label[column] = True
        elif name == "" and first and names and sum(map(bool, names)) == len(used) - 1:
            is_label[column] = True  # the blank corner of R and pandas
        elif name and is_identifier(name, grid.values[rows, column]):
            is_label[column] = True
        elif first and len(rows) > 4 and len(used) > 1 and counts_up(grid.values[rows, column]):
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
            f"{where}, which is not a number like the others; correct it, write NA, or give "
            "it to the missing option."
        )


def _rectangle(file: File, grid: Grid, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """The numbers. Rows may differ in length only as those of a triangle do."""
    values = grid.values[np.ix_(rows, columns)]
    lengths = np.searchsorted(columns, grid.widths[rows])
    size = len(columns)
    if (lengths == size).all() or not grid.separator:  # a sheet leaves out trailing blanks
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
