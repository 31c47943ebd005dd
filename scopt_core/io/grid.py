"""Rows of cells to a grid of numbers, keeping only the text that the layout may need."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, islice

import numpy as np

from ..errors import InputError
from . import limits
from .numerals import MISSING, parse_number, tidy, weigh_marks
from .source import File
from .text import Row
from .wording import quoted

BLANK, ABSENT, NUMBER, TEXT = range(4)  # ABSENT is a marker such as NA
TOP_ROWS = 200  # titles and the header lie within these
_SAMPLE_CELLS = 5000


@dataclass
class Grid:
    """The rows of a file that are neither empty nor comments, padded to one width."""

    values: np.ndarray  # NaN wherever there is no number
    kinds: np.ndarray
    widths: np.ndarray  # cells in each row before padding
    lines: list[int]
    texts: list[dict[int, str]]  # by row, then column: all text, first cells, and the top rows
    comment: list[str]  # the words of the last comment above the first row

    def text(self, row: int, column: int) -> str:
        value = self.values[row, column]
        return self.texts[row].get(column, "" if math.isnan(value) else f"{value:.15g}")


def read_grid(file: File, rows: Iterator[Row], separator: str) -> Grid:
    comment: list[str] = []
    filled = _without_comments(rows, comment)
    head = list(islice(filled, TOP_ROWS))
    if not head:
        raise InputError(f"{file.name} holds no numbers; give a table of numbers.")
    mark = _decimal_mark(file, head, separator)

    parsed, lines, texts, width = [], [], [], 0
    for line, cells in chain(head, filled):
        width = max(width, len(cells))
        limits.check_values(file.name, (len(lines) + 1, width))
        values, kinds, text = _parse_row(cells, mark)
        kept = cells if len(lines) < TOP_ROWS else cells[:1]
        texts.append(text | {column: tidy(cell) for column, cell in enumerate(kept)})
        parsed.append((values, kinds))
        lines.append(line)

    shape = (len(lines), width)
    widths = np.array([len(values) for values, _ in parsed])
    grid = Grid(np.full(shape, np.nan), np.zeros(shape, np.int8), widths, lines, texts, comment)
    for row, (values, kinds) in enumerate(parsed):
        grid.values[row, : len(values)] = values
        grid.kinds[row, : len(values)] = kinds
    grid.kinds[(grid.kinds == NUMBER) & np.isnan(grid.values)] = ABSENT
    return grid


def _without_comments(rows: Iterator[Row], comment: list[str]) -> Iterator[Row]:
    """Skip empty rows and comments. numpy.savetxt writes its header as one, so keep that."""
    started = False
    for line, cells in rows:
        if not any(map(tidy, cells)):
            continue
        first = tidy(cells[0])
        if _is_comment(first, cells):
            if not started:
                words = [first.lstrip("#% "), *map(tidy, cells[1:])]
                comment[:] = words if words[0] else words[1:]
            continue
        started = True
        yield line, cells


def _is_comment(first: str, cells: list[str]) -> bool:
    if first.startswith("#"):  # but not an error value, nor a row labelled #12
        return first.lower() not in MISSING and not first[1:].isdigit()
    return first == "%" or (first.startswith("%") and len(cells) == 1)


def _decimal_mark(file: File, head: list[Row], separator: str) -> str:
    per_row = max(1, _SAMPLE_CELLS // len(head))
    spread = (cells[:: max(1, len(cells) // per_row)] for _, cells in head)
    points, commas, doubtful = weigh_marks(chain.from_iterable(spread))
    if doubtful and points == commas and separator != ";":
        raise InputError(
            f"In {file.name}, the comma of {quoted(doubtful)} could mark decimals or thousands; "
            "save the numbers with decimal points and no thousands separators."
        )
    if commas > points or (doubtful and points == commas):
        file.notes.append("Commas in numbers are decimal marks.")
        return ","
    if doubtful:
        file.notes.append("Commas in numbers separate thousands.")
    return "."


def _parse_row(cells: list[str], mark: str) -> tuple[np.ndarray, np.ndarray | int, dict[int, str]]:
    joined = "\0".join(cells)
    plain = cells if mark == "." else joined.replace(".", "_").replace(",", ".").split("\0")
    # float() is the fast path, but takes 1_2 for twelve, and 1.234 is not its to judge when the
    # mark is a comma. Both now hold an underscore, and go the slow way.
    if "_" in joined or mark == ",":
        plain = ["" if "_" in cell else cell for cell in plain]
    try:
        return np.array(list(map(float, plain))), NUMBER, {}
    except ValueError:
        pass
    values, kinds, text = [], np.full(len(cells), NUMBER, np.int8), {}
    for column, cell in enumerate(cells):
        try:
            value: float | None = float(plain[column])
        except ValueError:
            cell = tidy(cell)
            value = parse_number(cell, mark)
            if value is None:
                kinds[column], text[column] = TEXT, cell
            elif not cell:
                kinds[column] = BLANK
        values.append(value)
    return np.array(values, dtype=float), kinds, text
