"""Rows of cells to a grid of numbers, keeping only the text that the layout may need."""

import math
from array import array
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, islice

import numpy as np

from ...errors import InputError
from .. import limits
from ..source import File
from ..wording import listed, quoted
from .numerals import MISSING, parse_number, tidy, weigh_marks
from .text import Row

BLANK, ABSENT, NUMBER, TEXT = range(4)  # ABSENT is a marker such as NA
TOP_ROWS = 60  # titles and the header lie within these
_SAMPLE_ROWS = 200
_SAMPLE_CELLS = 5000
_SHARED_WORDS = 50_000  # so that a category's cells are one string for each level
_MAYBE_LEVELS = ("none", "-")  # gaps among numbers, but not always among words


@dataclass
class Grid:
    """The rows of a file that are neither empty nor comments, padded to one width."""

    values: np.ndarray  # NaN wherever there is no number
    kinds: np.ndarray
    widths: np.ndarray  # cells in each row before padding
    lines: np.ndarray
    texts: dict[int, list[str]]  # by column, then row: all text, and all of the top rows
    comment: list[str]  # the words of the last comment above the first row
    separator: str  # "" for a sheet

    def text(self, row: int, column: int) -> str:
        words, value = self.texts[column], self.values[row, column]
        if row < len(words) and words[row]:
            return words[row]
        return "" if math.isnan(value) else f"{value:.15g}"

    def cells(self, rows: np.ndarray, column: int) -> tuple[str, ...]:
        """A column as text, with "" for a gap."""
        words, values = self.texts[column], self.values[:, column].tolist()
        kinds = self.kinds[:, column].tolist()
        levels = _MAYBE_LEVELS if "+" in words else _MAYBE_LEVELS[:1]
        spellings: dict[float, str] = {}  # only the top rows keep a number's own

        def cell(row: int) -> str:
            if kinds[row] != NUMBER:
                word = words[row] if row < len(words) else ""
                return word if kinds[row] == TEXT or word.lower() in levels else ""
            if values[row] not in spellings:
                spellings[values[row]] = self.text(row, column)
            return spellings[values[row]]

        return tuple(map(cell, rows.tolist()))

    def row_texts(self, row: int) -> list[str]:
        return [self.text(row, column) for column in range(self.widths[row])]

    def part(self, rows: range) -> "Grid":
        span, width = slice(rows.start, rows.stop), self.widths[rows].max()
        texts = defaultdict(list, {column: words[span] for column, words in self.texts.items()})
        cells = self.values[span, :width], self.kinds[span, :width]
        comment = [] if rows.start else self.comment
        return Grid(*cells, self.widths[span], self.lines[span], texts, comment, self.separator)


def read_grid(file: File, rows: Iterator[Row], separator: str) -> Grid:
    comment: list[str] = []
    filled = _without_comments(file, rows, separator, comment)
    head = list(islice(filled, _SAMPLE_ROWS))
    if not head:
        raise InputError(f"{file.name} holds no numbers; give a table of numbers.")
    mark = decimal_mark(file, head, separator)

    # Flat buffers, since an object for each row would outweigh a tall table's numbers.
    values, kinds, widths, lines = array("d"), bytearray(), array("q"), array("q")
    texts: dict[int, list[str]] = defaultdict(list)
    shared: dict[str, str] = {}
    width = 0
    for row, (line, cells) in enumerate(chain(head, filled)):
        width = max(width, len(cells))
        if (row + 1) * width > limits.MAX_VALUES:
            limits.check_values(file.name, (row + 1, width))
        row_values, row_kinds, words = parse_row(cells, mark)
        values.extend(row_values)
        kinds.extend(row_kinds)
        widths.append(len(cells))
        lines.append(line)
        for column, word in enumerate(map(tidy, cells)) if row < TOP_ROWS else words:
            if len(shared) > _SHARED_WORDS:
                shared.clear()
            kept = texts[column]
            kept.extend([""] * (row - len(kept)))
            kept.append(shared.setdefault(word, word))

    present = np.arange(width) < np.array(widths)[:, None]
    padded, padded_kinds = np.full(present.shape, np.nan), np.zeros(present.shape, np.int8)
    padded[present], padded_kinds[present] = np.frombuffer(values), np.frombuffer(kinds, np.int8)
    padded_kinds[(padded_kinds == NUMBER) & np.isnan(padded)] = ABSENT
    for code in file.gap_words:
        found = [(at, c) for c, held in texts.items() for at, w in enumerate(held) if w == code]
        found = [place for place in found if padded_kinds[place] == TEXT]
        file.gap_words[code] = len(found)
        for place in found:
            padded_kinds[place] = ABSENT
    return Grid(padded, padded_kinds, np.array(widths), np.array(lines), texts, comment, separator)


def _without_comments(
    file: File, rows: Iterator[Row], separator: str, comment: list[str]
) -> Iterator[Row]:
    """Skip empty rows and comments. numpy.savetxt writes its header as one, so keep that."""
    started, among_data = False, []
    for line, cells in rows:
        first = tidy(cells[0]) if cells else ""
        if not first and not any(map(tidy, cells)):
            continue
        if not _is_comment(first, cells, separator):
            started = True
            yield line, cells
        elif started:
            among_data.append(str(line))
        else:
            words = [first.lstrip("#% "), *map(tidy, cells[1:])]
            comment[:] = words if words[0] else words[1:]
    if among_data:
        file.notes.append(f"Skipped the comment on line {listed(among_data)}.")


def _is_comment(first: str, cells: list[str], separator: str) -> bool:
    if not first.startswith(("#", "%")):
        return False
    if len(cells) == 1 or separator == " ":
        return first.lower() not in MISSING and not first[1:].isdigit()
    # In a table with separators, these start names, error values and labels such as #12 too.
    return first.startswith("# ")


def decimal_mark(file: File, head: list[Row], separator: str) -> str:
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


def parse_row(cells: list[str], mark: str) -> tuple[list[float], bytearray, list[tuple[int, str]]]:
    """The values of a row, their kinds, and its text by column."""
    plain = cells
    # float() is the fast way, but it takes 1_2 for twelve and knows nothing of decimal commas.
    if "_" in "".join(cells):
        plain = ["" if "_" in cell else cell for cell in cells]
    if mark == ",":
        plain = ["" if "." in cell else cell.replace(",", ".") for cell in plain]
    kinds = bytearray([NUMBER]) * len(cells)
    try:
        return list(map(float, plain)), kinds, []
    except ValueError:
        pass
    values, words = [], []
    for column, cell in enumerate(plain):
        try:
            values.append(float(cell))
        except ValueError:
            word = tidy(cells[column])
            value = parse_number(word, mark)
            values.append(math.nan if value is None else value)
            kinds[column] = TEXT if value is None else NUMBER if word else BLANK
            # A row may well be called NA.
            if word and (value is None or column == 0 or word.lower() in _MAYBE_LEVELS):
                words.append((column, word))
    return values, kinds, words
