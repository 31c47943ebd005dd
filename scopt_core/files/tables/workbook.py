"""The sheets of a workbook to rows of cells."""

import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import islice
from typing import Any, NamedTuple

from ...errors import InputError
from .. import limits
from ..arrays.variables import find
from ..extras import library_for
from ..source import File
from ..wording import named, quoted
from .grid import Grid, read_grid
from .numerals import is_number
from .sections import chosen_section, sections
from .text import Row

_PEEK_ROWS = 200
_PEEK_CELLS = 100_000  # in which further tables are looked for, to be offered
_WITHIN = ": "  # between the names of a sheet and of a table on it


class _Sheet(NamedTuple):
    visible: bool
    values: Callable[[], Iterable[Iterable[object]]]

    def rows(self) -> Iterator[Row]:
        for number, values in enumerate(self.values(), 1):
            yield number, [_cell(value) for value in values]


def sheet_names(file: File) -> tuple[str, ...]:
    """Those with numbers. A sheet of several tables gives a name for each."""
    names: list[str] = []
    for title, sheet in _sheets(file).items():
        tables: Iterable[str] = ()
        with suppress(InputError):
            tables = sections(read_grid(replace(file, notes=[]), _top(sheet.rows()), ""))
        names += [title + _WITHIN + table for table in tables] or [title]
    return tuple(names)


def sheet_grid(file: File, variable: str | None) -> Grid:
    found = _sheets(file)
    if not found:
        raise InputError(
            f"{file.name} has no sheet with numbers; if it holds formulas, "
            "open it in a spreadsheet and save it, so that their values are stored."
        )
    visible = [title for title, sheet in found.items() if sheet.visible]
    if variable is not None:
        title = find(found, [variable, variable.partition(_WITHIN)[0]])
    else:
        title = visible[0] if len(visible) == 1 else None
    if title is None:
        raise InputError(
            f"{file.name} has numbers in {named(found)}; choose a sheet with the variable option."
        )
    file.notes.append(f"Took the sheet {quoted(title)}.")
    table = variable if variable and _WITHIN in variable[len(title) :] else None
    return chosen_section(file, read_grid(file, found[title].rows(), ""), table, title + _WITHIN)


def _sheets(file: File) -> dict[str, _Sheet]:
    """The sheets that have numbers near their top, by title."""
    return {
        title: sheet
        for title, sheet in (_xlsx_sheets if file.format == "XLSX" else _other_sheets)(file)
        if any(any(map(is_number, cells)) for _, cells in islice(sheet.rows(), _PEEK_ROWS))
    }


def _xlsx_sheets(file: File) -> Iterator[tuple[str, _Sheet]]:
    import openpyxl

    book = openpyxl.load_workbook(file.stream, read_only=True, data_only=True, keep_links=False)
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # the declared size is often wrong, in either direction
        values = partial(sheet.iter_rows, values_only=True)
        yield sheet.title, _Sheet(sheet.sheet_state == "visible", values)


def _other_sheets(file: File) -> Iterator[tuple[str, _Sheet]]:
    calamine = library_for(file)
    book = _guarded(calamine.CalamineWorkbook.from_filelike, file.stream)
    for index, about in enumerate(book.sheets_metadata):
        if about.typ != calamine.SheetTypeEnum.WorkSheet:
            continue
        sheet = _guarded(book.get_sheet_by_index, index)
        if sheet.height:
            limits.check_values(file.name, (sheet.total_height, sheet.total_width))
            visible = about.visible == calamine.SheetVisibleEnum.Visible
            yield about.name, _Sheet(visible, sheet.iter_rows)


def _guarded(call: Callable[[Any], Any], argument: Any) -> Any:
    """A panic in Rust is no `Exception`, so nothing above would catch it."""
    try:
        return call(argument)
    except BaseException as error:
        if type(error).__name__ == "PanicException":
            raise ValueError(str(error)) from None
        raise


def _top(rows: Iterator[Row]) -> Iterator[Row]:
    count = 0
    for row in rows:
        yield row
        if (count := count + 1 + len(row[1])) > _PEEK_CELLS:
            return


def _cell(value: object) -> str:
    text = "" if value is None else str(value)
    if not isinstance(value, float):
        return text
    # A fourth decimal keeps the point of 1.234 from ever passing for a thousands separator.
    return text + "0" if re.search(r"\.\d{3}$", text) else text.removesuffix(".0")
