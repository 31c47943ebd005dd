"""Features and a response."""

from dataclasses import replace

import numpy as np

from ...errors import InputError
from ...files.arrays.load import array_variables
from ...files.arrays.variables import choose, find, load, numeric, real
from ...files.source import ARRAY_FORMATS, File, Source, opened
from ...files.tables.cleaning import complete_samples, distinct_names, note_duplicates
from ...files.tables.columns import centre, constant_columns
from ...files.tables.layout import Table
from ...files.tables.load import array_table, load_table
from ...files.wording import counted, dimensions, named, quoted
from .data import RegressionData

_RESPONSES = ("y", "response", "target")
_FEATURES = ("X", "features", "data", "A")


def read_regression(
    source: Source,
    *,
    response: str | int | None = None,
    standardize: bool = False,
    transpose: bool = False,
    variable: str | None = None,
) -> RegressionData:
    """Read the input of the lasso, with every column centred.

    `response` is a name from `list_columns` or a place in it, from 1. By default it is the column
    or array called y, response or target, or else the last column. `standardize` scales the
    features, not the response, to variance 1.
    """
    table, separate = _joined_table(source, variable, transpose, response)
    index = _response_index(table, response, separate)
    response_name = table.labels[index]
    if np.isnan(table.values[:, index]).all():
        raise InputError(
            f"The response {quoted(response_name)} has no values in {table.name}; "
            "choose another with the response option."
        )
    has_names = table.columns is not None
    if not has_names:
        response_name = f"column {response_name}"
    # With the response last, it stays in a known place whichever columns are dropped.
    order = [*range(index), *range(index + 1, len(table.labels)), index]
    labels = table.labels
    table = replace(table, values=table.values[:, order], columns=tuple(labels[i] for i in order))
    table = complete_samples(table)
    if len(table.labels) < 2:
        raise InputError(
            f"{table.name} has only one column of numbers; give features as well as the response."
        )
    constant = constant_columns(table.values)
    if constant[-1]:
        raise InputError(
            f"The response {quoted(response_name)} is constant, so there is nothing to fit; "
            "choose another with the response option."
        )
    if constant.any():
        columns = named(table.labels[index] for index in np.flatnonzero(constant))
        table.notes.append(f"Kept constant features, whose coefficients are zero: {columns}.")
    note_duplicates(table)
    features = replace(table, values=table.values[:, :-1], columns=table.labels[:-1])
    n, p = features.values.shape
    scaling = "centred and scaled to variance 1" if standardize else "centred"
    table.notes.insert(0, f"{n:,} samples of {counted(p, 'feature')}, {scaling}.")
    names = distinct_names(features) or ()
    return RegressionData(
        centre(features.values, standardize=standardize),
        table.values[:, -1] - table.values[:, -1].mean(),
        names=names if has_names else tuple(f"column {name}" for name in names),
        response_name=response_name,
        name=table.name,
        notes=tuple(table.notes),
    )


def list_columns(
    source: Source, *, transpose: bool = False, variable: str | None = None
) -> tuple[str, ...]:
    """The columns that can be the response: their names, or "1", "2", … if they have none."""
    return _joined_table(source, variable, transpose, None)[0].labels


def _joined_table(
    source: Source, variable: str | None, transpose: bool, response: str | int | None
) -> tuple[Table, bool]:
    """One table of features and response, and whether its last column was a separate array."""
    with opened(source) as file:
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


def _response_index(table: Table, response: str | int | None, separate: bool) -> int:
    labels = table.labels
    if response is None:
        name = None if separate else _match(labels, _RESPONSES)
        if name is None and not separate:
            if text := _match(table.left_out, _RESPONSES):
                return _response_index(table, text, separate)
            table.notes.append(
                f"The response is the last column, {quoted(labels[-1])}; "
                "the response option chooses another."
            )
            return len(labels) - 1
        index = len(labels) - 1 if name is None else labels.index(name)
    elif isinstance(response, str) and (name := _match(labels, (response.strip(),))):
        if labels.count(name) > 1:
            raise InputError(
                f"{table.name} has several columns called {quoted(name)}; "
                "give the response option the column's number."
            )
        index = labels.index(name)
    elif str(response).strip().isdecimal() and 1 <= int(response) <= len(labels):
        index = int(response) - 1
    else:
        cause = "holds text, dates or identifiers" if response in table.left_out else "is not"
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
