"""Text files to rows of cells: the encoding and the separator."""

import codecs
import csv
import io
import re
from collections.abc import Iterable, Iterator
from functools import partial
from itertools import chain, groupby, islice

from ...errors import InputError, Unreadable
from .. import limits
from ..source import File
from .numerals import is_number

Row = tuple[int, list[str]]  # the line number, and the cells

_MARKS = {  # UTF-32 comes first: its mark begins with UTF-16's
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}
_DIALECTS = {
    "GCT": r'"?#1\.[23]["\s,;]*\n["\s]*\d+[" \t,;]+\d["\d \t,;]*\n',
    "GEO series matrix": r'(?i)"?!((series|sample)_\w+"?[\t,;]|series_matrix_table_begin)',
    "SOFT": r'(?i)"?\^(database|series|dataset|platform|sample) *=',
}
_WORD = re.compile(r'"((?:[^"]|"")*)"(?!\S)|([^ \t\r\n]+)')
_SAMPLE_LINES = 200


def text_lines(file: File) -> tuple[list[str], Iterator[str]]:
    """The first lines, and the rest. A format that only the text shows is put in `file.format`."""
    file.stream.seek(0)
    content = file.stream.read()
    limits.check_lines(file.name, max(content.count(b"\n"), content.count(b"\r")))
    encoding = _encoding(file, content)
    lines: Iterator[str] = io.TextIOWrapper(io.BytesIO(content), encoding, errors="replace")
    head = list(islice(lines, _SAMPLE_LINES))
    if any("\0" in line.rstrip("\0") for line in head):
        raise Unreadable(
            f"{file.name} holds zero bytes, so it is not text, nor in a known format; "
            "save it as CSV, XLSX, NPY, NPZ, MAT, TIFF, PNG or FITS."
        )
    start = "".join(head).lstrip("\ufeff \t\n")
    file.format = next((kind for kind, mark in _DIALECTS.items() if re.match(mark, start)), "text")
    return head, lines


def line_rows(file: File, head: list[str], lines: Iterator[str]) -> Iterator[Row]:
    """The rows that are not empty, of one of `_DIALECTS`, in which no cell spans lines."""
    top = "".join(head)
    # A spreadsheet may have saved it again as CSV. SOFT may go on for long without any table.
    separator = "\t" if "\t" in top or file.format == "SOFT" else max(",;", key=top.count)
    for number, line in enumerate(chain(head, lines), 1):
        if line.strip(f'{separator}" \n'):
            cells = line.rstrip("\n").split(separator)
            yield (
                number,
                next(csv.reader([line.rstrip("\n")], delimiter=separator))
                if '"' in line
                else cells,
            )


def separator_of(head: list[str]) -> str:
    declared = re.fullmatch(r'\ufeff?"?sep=(.)"?\s*', head[0]) if head else None
    if declared and declared[1] in SEPARATORS:  # Excel's hint
        head[0] = "\n"
        return declared[1]
    sample = [line[:1000] for line in head if line.strip() and not line.startswith("#")]
    sample = sample[:: max(1, len(sample) // 40)]
    return max(SEPARATORS, key=lambda candidate: _fitness(sample, candidate))


def text_rows(file: File, head: list[str], lines: Iterator[str]) -> tuple[Iterator[Row], str]:
    """The rows of a text file, read as they are asked for, and the separator between cells."""
    separator = separator_of(head)
    if separator != " ":
        file.stream.seek(0)
        chunks = iter(partial(file.stream.read, 2**22), b"")
        limits.check_values(file.name, (sum(chunk.count(separator.encode()) for chunk in chunks),))
    return _rows(file, chain(head, lines), separator), separator


def is_unbroken(head: list[str], lines: Iterator[str]) -> bool:
    """Whether no title or empty line parts the rows. This is far quicker than reading them."""
    separator = separator_of(head)
    padding = f"{separator} \t\n"

    def is_row(line: str) -> bool:
        line = line.strip(padding)
        return separator in line and not (line[0] == line[-1] == '"' and line.count('"') == 2)

    return sum(filled for filled, _ in groupby(chain(head, lines), is_row)) < 2


def _encoding(file: File, content: bytes) -> str:
    encoding = next((name for mark, name in _MARKS.items() if content.startswith(mark)), None)
    head = content[:2000]
    for name, high_bytes in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        # Digits in UTF-16 have a zero in every other byte.
        if not encoding and 2 * high_bytes.count(0) > len(high_bytes) >= head.count(0):
            encoding = name
    if encoding:
        file.notes.append(f"The text is in {encoding.upper()}.")
        return encoding
    if content.isascii() or content.startswith(codecs.BOM_UTF8) or b"\0" in head:
        return "utf-8-sig"
    text = content.decode(errors="replace")
    broken = text.count("\ufffd")
    # Sound multi-byte characters hardly ever arise by chance, so they outvote a stray byte.
    if broken and broken >= len(content) - len(text):
        encoding = _code_page(content)
        file.notes.append(
            f"The text is not UTF-8 and was taken as {encoding}; "
            "if names look wrong, save it as UTF-8."
        )
    return encoding or "utf-8"


def _code_page(content: bytes) -> str:
    """Guess from the words that are not ASCII. Only names depend on the guess."""
    from charset_normalizer import from_bytes

    words = [word for word in re.split(rb"[\s,;]+", content[:200_000]) if not word.isascii()]
    sample = b" ".join(words)
    # Western text has its accented letters singly or in pairs; other scripts come in runs.
    if re.search(rb"[\x80-\xff]{3}", sample):
        pages = ["cp1251", "cp1253", "cp932", "gb18030", "cp949", "big5", "cp1255", "cp1256"]
        if guess := from_bytes(sample, cp_isolation=pages).best():
            return guess.encoding
    return "cp1252"


def _split(lines: Iterable[str], separator: str) -> Iterator[Row]:
    if separator != " ":
        reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
        for cells in reader:
            yield reader.line_num, cells
        return
    for number, line in enumerate(lines, 1):
        if '"' in line:
            yield number, [bare or inner.replace('""', '"') for inner, bare in _WORD.findall(line)]
        else:
            yield number, line.split()


def _fitness(lines: list[str], separator: str) -> float:
    """The share of the digits that end up in numbers. On a tie, the earlier separator wins."""
    rows = [cells for line in lines for _, cells in _split([line], separator)]
    if separator != " " and 2 * sum(len(cells) > 1 for cells in rows) < len(rows):
        return -1.0
    if separator == "," and _is_one_column_with_commas(rows):
        return -1.0
    cells = [cell for row in rows for cell in row]
    digits = [sum(map(str.isdigit, cell)) for cell in cells]
    in_numbers = sum(count for count, cell in zip(digits, cells, strict=True) if is_number(cell))
    # Tabs, semicolons and bars never occur inside a number, so any number speaks for them.
    bonus = 0.5 if in_numbers and separator in "\t;|" else 0.0
    return in_numbers / max(1, sum(digits)) + bonus


def _is_one_column_with_commas(rows: list[list[str]]) -> bool:
    """One name above rows like 3,14: a decimal comma rather than a separator."""
    return (
        len(rows) > 1
        and len(rows[0]) == 1
        and " " not in rows[0][0].strip()
        and not is_number(rows[0][0])
        and all(re.fullmatch(r"-?\d+(,\d+)?", ",".join(row).strip()) for row in rows[1:])
        and max(map(len, rows)) == 2
    )


def _rows(file: File, lines: Iterable[str], separator: str) -> Iterator[Row]:
    # A quoted name may span lines, but a stray quotation mark swallows whole rows of numbers.
    swallowed = re.compile(rf"\n.*\d{re.escape(separator)}|\n.*{re.escape(separator)}-?\d")
    previous = 0
    try:
        for line, cells in _split(lines, separator):
            if line > previous + 1 and any(map(swallowed.search, cells)):
                raise csv.Error
            yield line, cells
            previous = line
    except csv.Error:
        raise InputError(
            f"Line {previous + 1} of {file.name} has a cell that never ends; "
            "close its quotation mark."
        ) from None
