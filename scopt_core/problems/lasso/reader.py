"""Features and a response."""

from dataclasses import replace

import numpy as np

from ...errors import InputError
from ...files.arrays.load import array_variables
from ...files.arrays.variables import choose, find, load, numeric, real
from ...files.source import ARRAY_FORMATS, File, Source, opened
from ...files.tables.layout import Table
from ...files.tables.load import array_table, load_table
from ...files.tables.preparation import Codes, Preparation, gap_words
from ...files.tables.selection import Columns
from ...files.wording import counted, dimensions, named, quoted
from .data import RegressionData
from .design import assign_roles, regression_of

_RESPONSES = ("y", "response", "target")
_FEATURES = ("X", "features", "data", "A")


def read_regression(
    source: Source,
    *,
    response: str | int | None = None,
    standardize: bool = False,
    transpose: bool = False,
    variable: str | None = None,
    missing: Codes | None = None,
    columns: Columns | None = None,
    drop: Columns | None = None,
    categories: Columns | None = None,
    unpenalized: Columns | None = None,
    transform: str = "none",
    most_variable: int | None = None,
    gaps: str = "auto",
) -> RegressionData:
    """Read the input of the lasso, with categories encoded and every column centred.

    `response` is a name from `list_columns` or a place in it, from 1. By default it is the column
    or array called y, response or target, or else the last column. `standardize` scales the
    features, not the response, to variance 1. The options from `missing` on are applied in their
    order; see docs/tables.md.
    """
    codes = gap_words(missing)
    read, separate = _joined_table(source, variable, transpose, response, codes)
    table = Preparation(read, codes)
    unwanted = table.unwanted(columns, drop)
    index = _response_index(table, response, separate, unwanted)
    if np.isnan(table.values[:, index]).all():
        raise InputError(
            f"The response {quoted(read.labels[index])} has no values in {table.name}; "
            "choose another with the response option."
        )
    asked = table.find(categories, "categories"), table.find(unpenalized, "unpenalized")
    roles = assign_roles(table, int(table.places[index]), unwanted, *asked)
    table.check_numbers()
    table.transform(transform)
    table.keep_most_variable(most_variable, {roles.response, *roles.unpenalized})
    table.warn_of_drift(transform)
    return regression_of(table, roles, standardize, gaps)


def list_columns(
    source: Source,
    *,
    transpose: bool = False,
    variable: str | None = None,
    missing: Codes | None = None,
) -> tuple[str, ...]:
    """The columns that can be the response: their names, or "1", "2", … if they have none."""
    return _joined_table(source, variable, transpose, None, gap_words(missing))[0].labels


def _joined_table(
    source: Source,
    variable: str | None,
    transpose: bool,
    response: str | int | None,
    codes: dict[str, int],
) -> tuple[Table, bool]:
    """One table of features and response, and whether its last column was a separate array."""
    with opened(source) as file:
        file.gap_words = codes
        if file.format in ARRAY_FORMATS:
            return _join_arrays(file, variable, transpose, response)
        table = load_table(file, variable)
    return table.transposed() if transpose else table, False


def _join_arrays(
    file: File, variable: str | None, transpose: bool, response: str | int | None
) -> tuple[Table, bool]:
    variables = array_variables(file)
    vectors = [key for key in numeric(variables) if variables[key].rank == 1 and key != variable]
    asked = [response] if isinstance(response, str) else []
    vector = find(vectors, [*asked, *_RESPONSES]) if len(numeric(variables)) > 1 else None
    others = {key: item for key, item in variables.items() if key != vector}
    key = choose(file, others, variable, _FEATURES)
    table = array_table(file, others, key)
    if transpose:
        table = table.transposed()
    height = len(table.values)
    if vector is None:
        if wide := find(set(numeric(variables)) - {key}, [*asked, *_RESPONSES]):
            raise InputError(
                f"The response {quoted(wide)} in {file.name} is "
                f"{dimensions(variables[wide].shape)}; save one value for each sample."
            )
        fitting = [name for name in vectors if name != key and height in variables[name].shape]
        if len(fitting) > 1 and response is None:
            raise InputError(
                f"{file.name} holds {named(fitting)}; choose one with the response option."
            )
        if len(fitting) != 1:
            return table, False
        vector = fitting[0]
    values = real(file.name, load(file, variables[vector])).ravel()
    if len(values) != height:
        swapped = len(values) == table.values.shape[1]
        raise InputError(
            f"In {file.name}, {quoted(vector)} has {len(values):,} values but {quoted(key)} has "
            f"{counted(height, 'row')}; "
            + ("change the transpose option." if swapped else "save one value for each row.")
        )
    names = table.columns or tuple(f"x{label}" for label in table.labels)
    joined = np.column_stack([table.values, values])
    return replace(table, values=joined, columns=(*names, vector)), True


def _response_index(
    table: Preparation, response: str | int | None, separate: bool, unwanted: set[int]
) -> int:
    """Among the columns of numbers."""
    labels, left_out = table.read.labels, table.read.left_out
    distinct = [table.names[place] for place in table.places]
    if response is None:
        name = None if separate else _match(labels, _RESPONSES)
        if name is None and not separate:
            if text := _match(left_out, _RESPONSES):
                return _response_index(table, text, separate, unwanted)
            last = max(np.flatnonzero(~table.among(unwanted)).tolist(), default=len(labels) - 1)
            table.notes.append(
                f"The response is the last column, {quoted(labels[last])}; "
                "the response option chooses another."
            )
            return int(last)
        index = len(labels) - 1 if name is None else labels.index(name)
    elif isinstance(response, str) and (name := _match(labels, (response.strip(),))):
        if labels.count(name) > 1:
            raise InputError(
                f"{table.name} has several columns called {quoted(name)}; "
                "give the response option the column's number."
            )
        index = labels.index(name)
    elif response in distinct:
        index = distinct.index(str(response))
    elif str(response).strip().isdecimal() and 1 <= int(response) <= len(labels):
        index = int(response) - 1
    else:
        cause = "holds text, dates or identifiers" if response in left_out else "is not"
        raise InputError(
            f"Column {quoted(str(response))} {cause} in {table.name}; for the response option, "
            f"choose among {named(labels)}, or give a number from 1 to {len(labels)}."
        )
    table.notes.append(f"The response is {quoted(labels[index])}.")
    return index


def _match(labels: tuple[str, ...], wanted: tuple[str, ...]) -> str | None:
    for name in wanted:
        matches = [label for label in labels if label.casefold() == name.casefold()]
        if matches:
            return name if name in matches else matches[0]
    return None
