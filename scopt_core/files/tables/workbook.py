"""XLSX sheets to rows of cells."""

import re
from collections.abc import Iterator
from itertools import islice
from typing import Any

import openpyxl

from ...errors import InputError
from ..arrays.variables import find
from ..source import File
from ..wording import named, quoted
from .numerals import is_number
from .text import Row

_PEEK_ROWS = 200


def sheets(file: File) -> dict[str, Any]:
    """The sheets that have numbers near their top, by title."""
    book = openpyxl.load_workbook(file.stream, read_only=True, data_only=True, keep_links=False)
    return {
        sheet.title: sheet
        for sheet in book.worksheets
        if any(any(map(is_number, cells)) for _, cells in islice(_rows(sheet), _PEEK_ROWS))
    }


def sheet_rows(file: File, variable: str | None) -> Iterator[Row]:
    found = sheets(file)
    if not found:
        raise InputError(
            f"{file.name} has no sheet with numbers; if it holds formulas, "
            "open it in a spreadsheet and save it, so that their values are stored."
        )
    visible = [title for title, sheet in found.items() if sheet.sheet_state == "visible"]
    if variable is not None:
        title = find(found, [variable])
    else:
        title = visible[0] if len(visible) == 1 else None
    if title is None:
        raise InputError(
            f"{file.name} has numbers in {named(found)}; choose a sheet with the variable option."
        )
    file.notes.append(f"Took the sheet {quoted(title)}.")
    return _rows(found[title])


def _rows(sheet: Any) -> Iterator[Row]:
    sheet.reset_dimensions()  # the declared size is often wrong, in either direction
    for number, values in enumerate(sheet.iter_rows(values_only=True), 1):
        yield number, [_cell(value) for value in values]


def _cell(value: object) -> str:
    text = "" if value is None else str(value)
    # A fourth decimal keeps the point of 1.234 from ever passing for a thousands separator.
    return text + "0" if isinstance(value, float) and re.search(r"\.\d{3}$", text) else text
