"""The user's own arrays and DataFrames.

They become files in memory, so that they get the checks, the notes and the reading options of any
file, and so that later changes to them cannot reach a run.
"""

import os
import warnings
from collections.abc import Collection
from io import BytesIO
from numbers import Real
from typing import Any

import numpy as np

from scopt_core import InputError, io
from scopt_core.datasets import Dataset
from scopt_core.engine.problem import Problem
from scopt_core.files.tables.layout import is_category, unused_name
from scopt_core.files.tables.numerals import is_number
from scopt_core.kinds.catalogue import KINDS
from scopt_core.kinds.kind import Kind
from scopt_core.kinds.parts import FILE, PICTURE, TABLE
from scopt_core.loading.guessing import problem_for, problem_for_array, taker
from scopt_core.options import Attachment

from .state.choices import declared


class GivenFiles(dict[str, io.Source]):
    """Files by role, as the loader keeps them."""


def prepare(data: Any, choices: dict[str, Any]) -> tuple[Any, dict[str, Any]]:
    """What `Lab` takes: the thing given, and the choices that select it."""
    # Such a keyword gives the file itself, unless its value suits a setting of the same name.
    known = {
        o.role: o for kind in KINDS.values() for o in kind.file_options if o.type is Attachment
    }
    extras = {
        name: choices.pop(name)
        for name, value in list(choices.items())
        if name == "response" or (name in known and not _is_setting(name, value))
    }
    is_path = isinstance(data, str | os.PathLike)
    is_array = isinstance(data, list | tuple) or hasattr(data, "__array__")
    if not (is_array or (is_path and extras)):
        if extras and (data is None or isinstance(data, Problem | Dataset)):
            raise InputError(
                f"A {' or a '.join(extras)} goes with an array, a DataFrame or a path: "
                "give one of those, or leave it out."
            )
        return data, choices

    implied: dict[str, Any] = {"data": FILE}
    if isinstance(response := extras.get("response"), str | int):
        implied["response"], response = str(response), None
    if is_path and response is not None:
        raise InputError("The response of a file is one of its columns: give that column's name.")
    files = GivenFiles(data=data if is_path else _pack(data, response, implied))
    guess = implied.get("problem") or problem_for(data, taker(PICTURE))
    kind = _kind_with([*extras, *{"input"} & set(choices)], choices.get("problem"), guess, extras)
    for option in kind.file_options:
        if option.type is Attachment and (value := extras.get(option.role)) is not None:
            if not isinstance(value, str | os.PathLike):
                what = option.label.removeprefix("the ")
                value = _upload(f"Your {what}", {option.role: _numbers(value, what, 1)})
            files[option.role] = value
            implied |= option.implies
    return files, implied | {"problem": kind.name} | choices


def _is_setting(name: str, value: Any) -> bool:
    return name in declared() and isinstance(value, str | Real) and declared()[name].accepts(value)


def _kind_with(names: list[str], asked: str | None, guess: str, needed: Collection[str]) -> Kind:
    """The problem that was asked for; else the guess, or the first, that has these options."""
    for name in [asked] if asked in KINDS else [guess, *KINDS]:
        if {o.role for o in KINDS[str(name)].file_options} >= set(needed if asked else names):
            return KINDS[str(name)]
    raise InputError(
        f"{'This' if asked else 'No'} problem takes {'no ' * bool(asked)}{' with '.join(needed)}: "
        "leave one out, or choose another problem."
    )


def _pack(data: Any, response: Any, implied: dict[str, Any]) -> io.Upload:
    """The data as a file. The guess at their problem goes into `implied`."""
    if hasattr(data, "select_dtypes"):
        implied["problem"] = taker(TABLE)
        if hasattr(response, "reindex") and not response.index.equals(data.index):
            raise InputError(
                "The response is indexed differently from the table: align the two first."
            )
        if (response is not None or "response" in implied) and _has_categories(data):
            return _with_categories(data, response, implied)
        name, arrays = "Your table", _table(data)
    else:
        name, arrays = "Your array", {"data": _numbers(data, "array")}
        implied["problem"] = problem_for_array(arrays["data"])
    if response is not None:
        arrays["y"] = _numbers(response, "response", 1)
    return _upload(name, arrays)


def _has_categories(frame: Any) -> bool:
    """And names that a line of text can carry as a header."""
    if not all(isinstance(name, str) and name and not is_number(name) for name in frame.columns):
        return False
    return any(
        column.dtype == "category" or is_category(name, column.dropna().astype(str).tolist())
        for name, column in frame.items()
        if column.dtype.kind == "O"
    )


def _with_categories(frame: Any, response: Any, implied: dict[str, Any]) -> io.Upload:
    """As CSV, which unlike an array holds text beside every digit of the numbers."""
    if response is not None:
        if (values := _numbers(response, "response", 1).ravel()).size != len(frame):
            raise InputError(
                f"The response has {values.size:,} values for {len(frame):,} rows: "
                "give one for each row."
            )
        implied["response"] = unused_name("y", frame.columns)
        frame = frame.assign(**{implied["response"]: values})
    marked = frame.select_dtypes("category").columns
    implied["categories"] = [name for name in marked if name != implied["response"]]
    return io.Upload("Your table", frame.to_csv(index=False, na_rep="NA").encode())


def _table(frame: Any) -> dict[str, np.ndarray]:
    numeric = frame.select_dtypes(["number", "bool"], exclude=["timedelta", "complex"])
    if numeric.empty:
        raise InputError("The table has no column of numbers: convert some with pandas.to_numeric.")
    if left_out := [repr(name) for name in frame.columns if name not in numeric.columns]:
        warnings.warn(f"Left out what is not numbers: {', '.join(left_out[:10])}.", stacklevel=5)
    rows, columns = numeric.index, numeric.columns
    named_alike = rows.inferred_type == "string" and len(rows) == len(set(rows)) == len(columns)
    if named_alike and set(rows) == set(columns):
        numeric = numeric.loc[columns]
    arrays = {"data": numeric.to_numpy(float, na_value=np.nan)}
    arrays["columns"] = np.array([str(name) for name in columns])
    # These name the variables, once the table is transposed.
    if rows.inferred_type == "string" and len(rows) != len(columns):
        arrays["index"] = np.array([str(name) for name in rows])
    return arrays


def _numbers(values: Any, what: str, least_dimensions: int = 2) -> np.ndarray:
    try:
        array = np.asarray(values)
        if array.dtype.kind not in "iufc":
            array = array.astype(float)
    except (TypeError, ValueError):
        raise InputError(f"The {what} is not a block of numbers: convert it first.") from None
    if array.ndim < least_dimensions or not array.size:
        raise InputError(
            f"The {what} has shape {array.shape}: give one with values in {least_dimensions}-D."
        )
    return np.where(values.mask, np.nan, array) if np.ma.is_masked(values) else array


def _upload(name: str, arrays: dict[str, Any]) -> io.Upload:
    stream = BytesIO()
    np.savez(stream, **arrays)
    return io.Upload(name, stream.getvalue())
