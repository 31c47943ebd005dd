"""Typed columns, as statistical packages store them, to a table."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ...errors import InputError
from .. import limits
from ..source import File
from ..wording import listed, named, quoted
from .layout import Table, is_date, is_identifier, with_text
from .numerals import parse_number, tidy

Scale = tuple[tuple[float, str], ...]  # each code, with its label
_ITEMS_OF_A_SCALE = 3  # as many columns with the same labels are a questionnaire's
_STEPS_OF_A_SCALE = 11
_SCALES_SPELT_OUT = 3


class Column(NamedTuple):
    name: str
    cells: np.ndarray | tuple[str, ...]  # numbers with NaN for a gap, or text with ""
    levels: Mapping[float, str] = {}  # what the numbers stand for
    ordered: bool = True  # whether their order may mean something


def series_column(name: object, series: Any) -> Column:
    """Of a pandas series."""
    import pandas as pd

    if isinstance(series.dtype, pd.CategoricalDtype):
        codes = series.cat.codes.to_numpy(float) + 1
        levels = {code + 1.0: str(level) for code, level in enumerate(series.cat.categories)}
        return Column(str(name), np.where(codes > 0, codes, np.nan), levels, series.cat.ordered)
    if series.dtype.kind in "biuf":
        return Column(str(name), series.to_numpy(float, na_value=np.nan))
    try:
        codes, distinct = pd.factorize(series)
    except TypeError:  # lists or records in the cells
        codes, distinct = pd.factorize(series.map(str, na_action="ignore"))
    words = [*(tidy(str(item)) for item in distinct), ""]
    if series.dtype.kind == "M":
        words = [word.removesuffix(" 00:00:00") for word in words]
    return Column(str(name), tuple(words[code] for code in codes.tolist()))


def frame_table(file: File, columns: Sequence[Column], index: Column | None = None) -> Table:
    """`index` names the rows, whatever it holds."""
    height = len(columns[0].cells) if columns else 0
    limits.check_values(file.name, (height, len(columns)))
    scales = _scales(columns)
    numbers: dict[int, np.ndarray] = {}
    text = {} if index is None else {0: as_text(index)}
    shift = len(text)
    for place, column in enumerate(columns, shift):
        values = _as_numbers(column, scales)
        if values is None or is_date(column.name) or is_identifier(column.name, values):
            text[place] = as_text(column)
        else:
            numbers[place] = values
    if not numbers or not height:
        raise InputError(f"{file.name} has no column of numbers; give a table of numbers.")
    _note_codes(file, [columns[place - shift] for place in numbers])
    names = [column.name for column in ((index, *columns) if index else columns)]
    names = [" ".join(name.split()) or f"column {at + 1}" for at, name in enumerate(names)]
    values = np.column_stack(list(numbers.values()))
    table = Table(file.name, values, tuple(names[place] for place in numbers), None, file.notes)
    return with_text(table, list(numbers), {at: (names[at], cells) for at, cells in text.items()})


def _scale(column: Column) -> Scale:
    return tuple(sorted(column.levels.items()))


def _scales(columns: Sequence[Column]) -> set[Scale]:
    rated = (each for each in columns if each.ordered and 1 < len(each.levels) <= _STEPS_OF_A_SCALE)
    return {
        scale for scale, count in Counter(map(_scale, rated)).items() if count >= _ITEMS_OF_A_SCALE
    }


def _as_numbers(column: Column, scales: set[Scale]) -> np.ndarray | None:
    """None for text, and for codes that all have labels, unless those are ratings."""
    if isinstance(column.cells, tuple):
        parsed = {}
        for word in dict.fromkeys(column.cells):
            if (value := parse_number(word, ".")) is None or "," in word:  # 1,234 is doubtful
                return None
            parsed[word] = value
        return np.array([parsed[word] for word in column.cells])
    if not column.levels or (column.ordered and _scale(column) in scales):
        return column.cells
    known = np.isin(column.cells, list(column.levels)) | np.isnan(column.cells)
    return None if known.all() else column.cells


def as_text(column: Column) -> tuple[str, ...]:
    if isinstance(column.cells, tuple):
        return column.cells
    distinct, places = np.unique(column.cells, return_inverse=True)
    words = [
        "" if np.isnan(value) else column.levels.get(value) or f"{value:.15g}"
        for value in distinct.tolist()
    ]
    return tuple(words[place] for place in places.tolist())


def _note_codes(file: File, columns: Sequence[Column]) -> None:
    """A label such as 9 = 'Refused' may show that a number is none."""
    alike: dict[Scale, list[str]] = {}
    for column in columns:
        if column.levels:
            alike.setdefault(_scale(column), []).append(column.name)
    for scale, names in list(alike.items())[:_SCALES_SPELT_OUT]:
        codes = listed((f"{code:g} = {quoted(label)}" for code, label in scale), _STEPS_OF_A_SCALE)
        file.notes.append(f"Read {named(names)} as numbers, with {codes}.")
    if others := [name for names in list(alike.values())[_SCALES_SPELT_OUT:] for name in names]:
        file.notes.append(f"Also read the labelled codes of {named(others)} as numbers.")
