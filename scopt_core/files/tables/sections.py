"""Several tables, one below the other, in a text file or a sheet."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from ...errors import InputError
from ..arrays.variables import find
from ..source import File
from ..wording import named, quoted, took
from .grid import ABSENT, BLANK, NUMBER, TEXT, TOP_ROWS, Grid
from .layout import unused_name

_TITLE_ROWS = 3  # that hold a number, as "Table 2" does when it is split at spaces
_ROWS_OF_SETTINGS = 5
_LONGEST_NAME = 60


def sections(grid: Grid) -> dict[str, range]:
    """The rows of each table, by its title. Empty if there is just one."""
    numbers = (grid.kinds == NUMBER).sum(axis=1)
    starts, headers = map(list, zip(*_beginnings(grid, numbers), strict=True))
    while len(starts) > 1 and _is_preamble(numbers, starts[1], headed=headers[0] is not None):
        del starts[1], headers[0]
    found: dict[str, range] = {}
    for header, (start, stop) in zip(headers, pairwise([*starts, len(numbers)]), strict=True):
        words = " ".join(grid.row_texts(header - 1)).split() if header and header > start else []
        title = " ".join(words)[:_LONGEST_NAME].strip() or f"table {len(found) + 1}"
        found[unused_name(title, found)] = range(start, stop)
    return found if len(found) > 1 else {}


def chosen_section(file: File, grid: Grid, name: str | None, prefix: str = "") -> Grid:
    """By its title or its place, from 1; else the first. `prefix` names the sheet."""
    found = {prefix + title: span for title, span in sections(grid).items()}
    if not found and name:
        raise InputError(f"{file.name} has just one table; leave the variable option out.")
    if not found:
        return grid
    places = {f"{prefix}{place}": title for place, title in enumerate(found, 1)}
    key = (find(found, [name]) or places.get(name)) if name else next(iter(found))
    if key is None:
        raise InputError(
            f"{file.name} has no table called {quoted(name or '')}; "
            f"with the variable option, choose among {named(found)}."
        )
    file.notes.append(took("table", key, found, name))
    return grid.part(found[key])


def _beginnings(grid: Grid, numbers: np.ndarray) -> Iterator[tuple[int, int | None]]:
    """The first row of each table, and its header's. A title or an empty line must part them."""
    gaps = np.diff(grid.lines, prepend=grid.lines[0])
    parted = gaps > (np.median(gaps) if len(gaps) > 8 else 1)  # some files are double-spaced
    words = (grid.kinds == TEXT).sum(axis=1)
    wordy = (numbers == 0) & (words > (grid.kinds == ABSENT).sum(axis=1))
    data = np.flatnonzero(numbers)
    top = numbers[: data[0] + _ROWS_OF_SETTINGS] if len(data) else numbers
    first = int(np.argmax(2 * top > top.max()))
    earlier = _header(grid, first, 0)
    yield 0, earlier
    for at in np.flatnonzero(wordy[data[1:] - 1] | parted[data[1:]]).tolist():
        start, row = int(data[at]) + 1, int(data[at + 1])
        header = _header(grid, row, start)
        if header is None or row <= first:
            continue
        if header == row and (earlier is None or not numbers[earlier]):
            continue  # below a header of words, years are data
        while start < header and not (wordy[start] or parted[start]):
            start += 1  # rows of gaps, which end the table above
        start = _with_numbered_title(grid, numbers, parted, start)
        titled = ((grid.kinds[start:header] != BLANK).sum(axis=1) == 1).any()
        # The pages of one table repeat its header, with no title between them.
        page = start == header and earlier is not None
        if page and grid.row_texts(header) == grid.row_texts(earlier or 0):
            continue
        if titled or parted[start : header + 1].any():
            yield start, (earlier := header)


def _header(grid: Grid, row: int, start: int) -> int | None:
    """The row from `start` on that names the numbers of this one, which may itself be years."""
    measured = np.flatnonzero(grid.kinds[row, 1:] == NUMBER) + 1
    if not len(measured):
        return None
    above = range(max(start, row - TOP_ROWS), row)
    # Units follow the names, but a title that is split at spaces may pass for names too.
    for candidate in reversed(above) if grid.separator == " " else above:
        lack = grid.widths[row] - grid.widths[candidate] if grid.separator else 0
        # R's write.table gives the row names no heading.
        if lack == 0 or (lack == 1 and not grid.values[row, 0] % 1 > 0):
            places = (measured - lack).tolist()
            names = {grid.text(candidate, at) for at in places if grid.kinds[candidate, at] == TEXT}
            if len(names) == len(places) and (len(names) > 1 or not lack):
                return candidate
    return row if _is_header_of_years(grid, row, measured) else None


def _is_header_of_years(grid: Grid, row: int, measured: np.ndarray) -> bool:
    years = grid.values[row, measured]
    if len(years) < 2 or (years % 1).any() or (np.diff(years) <= 0).any():
        return False
    if row + 1 == len(grid.lines) or grid.kinds[row, 0] == NUMBER:
        return False
    if np.allclose(grid.values[row + 1, measured], years, rtol=0.1):
        return False
    cornered = grid.kinds[row, 0] == BLANK and grid.kinds[row + 1, 0] == TEXT
    return bool(cornered or (years[0] >= 1800 and years[-1] <= 2200))


def _with_numbered_title(grid: Grid, numbers: np.ndarray, parted: np.ndarray, start: int) -> int:
    """Reach back to an empty line, over words with fewer numbers than the table above has."""
    for row in range(max(1, start - _TITLE_ROWS), start):
        worded = (grid.kinds[row:start, 0] == TEXT).all()
        if parted[row] and worded and numbers[row:start].max() < numbers[row - 1]:
            return row
    return start


def _is_preamble(numbers: np.ndarray, stop: int, headed: bool) -> bool:
    """An instrument's settings above its readings: a few rows, with far fewer numbers in each."""
    own = numbers[:stop]
    height = np.count_nonzero(own)
    narrow = 2 * own.max() <= numbers.max() and stop < TOP_ROWS
    return bool(
        height < 2 or (narrow and (height < _ROWS_OF_SETTINGS or not headed or own.max() < 2))
    )
