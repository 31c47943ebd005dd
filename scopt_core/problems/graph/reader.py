"""Covariances, from a matrix or from samples."""

from dataclasses import replace
from typing import Literal

import numpy as np

from ...errors import InputError
from ...files import limits
from ...files.source import Source, opened
from ...files.tables.cleaning import distinct_names, refuse_infinite
from ...files.tables.layout import Table
from ...files.tables.load import load_table
from ...files.tables.preparation import Codes, Preparation, check_choice, gap_words
from ...files.tables.preview import EMPTY
from ...files.tables.selection import Columns
from ...files.tables.squares import mirror_triangle, rows_in_column_order, shared_labels
from ...files.wording import dimensions, named, quoted
from .correlations import CORRELATIONS
from .data import CovarianceData
from .from_samples import from_samples

_KINDS = ("auto", "covariance", "samples")
_USUAL = ("S", "cov", "covariance", "Sigma", "corr", "correlation", "X", "samples", "data")
_ROUNDING = 0.0101  # correlations printed to two decimals can differ by this much
_TOO_MANY = (
    "keep the most variable ones (--most-variable 2000), "
    "or use the transpose option if variables are in rows"
)


def read_covariance(
    source: Source,
    *,
    kind: str = "auto",
    standardize: bool | Literal["always"] = True,
    transpose: bool = False,
    variable: str | None = None,
    missing: Codes | None = None,
    columns: Columns | None = None,
    drop: Columns | None = None,
    transform: str = "none",
    most_variable: int | None = None,
    gaps: str = "auto",
    correlation: str = "pearson",
) -> CovarianceData:
    """Read the input of graph selection.

    A square symmetric matrix is a covariance and is used as it is, unless `standardize` is
    "always". Anything else is samples by variables, turned into correlations, or without
    `standardize` into the covariance (divided by n). `kind` overrides that rule; `variable` picks
    an array or a sheet. The options from `missing` on are applied in their order; see
    docs/tables.md.
    """
    check_choice("input", kind, _KINDS)
    check_choice("correlation", correlation, CORRELATIONS)
    if correlation != "pearson" and not standardize:
        raise InputError(
            f"The {correlation} correlation has no units, so it gives no covariance; "
            "standardise the samples, or choose pearson."
        )
    with opened(source) as file:
        file.gap_words = codes = gap_words(missing)
        read = load_table(file, variable, _USUAL[-3:] if kind == "samples" else _USUAL)
    table = Preparation(_named_by_rows(read.transposed() if transpose else read, kind), codes)
    unwanted = table.unwanted(columns, drop)
    if not unwanted and most_variable is None:
        limits.check_variables(table.name, len(table.places), _TOO_MANY)

    if kind != "samples" and _holds_matrix(table, kind, unwanted):
        asked = {"transform": transform != "none", "correlation": correlation != "pearson"}
        for option in filter(asked.get, asked):
            raise InputError(
                f"{table.name} is a covariance, but the {option} option needs samples; "
                "give those, or leave it out."
            )
        _choose_variables(table, unwanted, most_variable)
        return _from_matrix(table, standardize == "always")
    table.leave_out(unwanted)
    table.check_numbers()
    table.transform(transform)
    table.keep_most_variable(most_variable)
    limits.check_variables(table.name, len(table.places), _TOO_MANY)
    table.warn_of_drift(transform)
    return from_samples(table, correlation, bool(standardize), gaps)


def _named_by_rows(table: Table, kind: str) -> Table:
    """A matrix may carry its names down the side alone."""
    if kind == "samples" or table.columns or len(table.rows or ()) != table.values.shape[1]:
        return table
    if kind == "covariance" or _is_meant_as_matrix(mirror_triangle(table)):
        return Table(table.name, table.values, table.rows, table.rows, table.notes)
    return table


def _holds_matrix(table: Preparation, kind: str, unwanted: set[int]) -> bool:
    """If so, its values are put in order and completed."""
    (height, width), wanted = table.values.shape, ~table.among(unwanted)
    # Papers print a column of means or deviations beside their correlations.
    if height != width and wanted.sum() == height:
        table.leave_out(unwanted)
    read = replace(table.table, rows=table.read.rows)
    if height == len(table.places):
        refuse_infinite(read)
        matrix = mirror_triangle(rows_in_column_order(read))
        if kind == "covariance" or _is_meant_as_matrix(matrix):
            table.values, table.notes[:] = matrix.values, matrix.notes
            return True
        table.notes.append("The table is square but not symmetric, so it is not a covariance.")
    elif kind == "covariance":
        raise InputError(
            f"{table.name} is {height}×{width}, but a covariance is square; "
            "set the input option to samples."
        )
    elif 2 * len(shared_labels(read)) > max(height, width, 2):
        raise InputError(
            f"{table.name} names the same variables on its rows and columns but is {height}×"
            f"{width}; restore what is missing, drop the other columns, or set the input option "
            "to samples."
        )
    return False


def _choose_variables(table: Preparation, unwanted: set[int], most_variable: int | None) -> None:
    """Of a matrix, whose rows go with their columns."""
    places, values = table.places, table.values
    missing = np.isnan(values)
    # A constant variable has no correlations: R and pandas leave its row and column empty.
    empty = (missing & missing.T | np.eye(len(missing), dtype=bool)).all(axis=0)
    if not empty.all():
        table.take_out(empty, EMPTY, "(and its row) with no values")
    table.leave_out(unwanted)
    if most_variable is not None:
        variances = values.diagonal()[np.isin(places, table.places)]
        if most_variable < len(variances) and np.allclose(variances, variances[0], atol=0):
            raise InputError(
                f"The variances in {table.name} are all alike, so none is the most variable; "
                "choose the columns by name."
            )
        table.keep_largest(variances, most_variable)
    table.keep_rows(np.isin(places, table.places))
    limits.check_variables(table.name, len(table.places), _TOO_MANY)


def _asymmetry(values: np.ndarray) -> np.ndarray:
    """|Sᵢⱼ − Sⱼᵢ| on the scale of a correlation; zero where either is missing."""
    deviation = np.sqrt(np.abs(np.diag(values)))
    scale = np.fmax(np.outer(deviation, deviation), np.fmax(np.abs(values), np.abs(values.T)))
    return np.nan_to_num(np.abs(values - values.T) / np.where(scale > 0, scale, 1.0))


def _is_meant_as_matrix(table: Table) -> bool:
    """Symmetric up to rounding, or so nearly that reading it as samples would hide a slip."""
    values = table.values
    if np.array_equal(values, values.T, equal_nan=True):
        return True
    if table.rows and table.rows == table.columns and not table.rows[0].isdigit():
        return True
    pairs = np.tri(len(values), k=-1, dtype=bool) & ~np.isnan(values + values.T)
    pairs &= (values != 0) | (values.T != 0)
    if not pairs.any():
        return False
    # Samples with a large mean also agree to a percent, but not beside their own spread.
    close = _asymmetry(values) <= _ROUNDING
    close &= np.abs(values - values.T) <= 0.1 * np.nanstd(values)
    return bool(close[pairs].mean() >= 0.8)


def _from_matrix(table: Preparation, standardize: bool) -> CovarianceData:
    values, labels = table.values, table.labels()

    def entry(flat_index: np.intp) -> tuple[int, int, str]:
        row, column = divmod(int(flat_index), len(values))
        return row, column, f"row {quoted(labels[row])}, column {quoted(labels[column])}"

    if np.isnan(values).any():
        *_, place = entry(np.isnan(values).argmax())
        raise InputError(
            f"The covariance in {table.name} has no value in {place}; "
            "fill it in, or remove that variable."
        )
    if not np.array_equal(values, values.T):
        asymmetry = _asymmetry(values)
        row, column, place = entry(asymmetry.argmax())
        if asymmetry.max() > _ROUNDING:
            raise InputError(
                f"{table.name} is not symmetric: {place} is {values[row, column]:g} but its mirror "
                f"is {values[column, row]:g}; correct it, or set the input option to samples."
            )
        table.notes.append(
            f"The two triangles differed by up to {np.abs(values - values.T).max():.2g}, "
            "as from rounding, and were averaged."
        )
        values = (values + values.T) / 2
    diagonal = np.diag(values)
    what = "correlation" if np.allclose(diagonal, 1.0) else "covariance"
    done = "turned into correlations" if standardize and what == "covariance" else "used as it is"
    if standardize and (diagonal <= 0).any():
        raise InputError(
            f"{table.name} gives {named(table.labels(diagonal <= 0))} no positive variance, and so "
            "no correlations; drop such columns, or do not standardise."
        )
    if standardize and what == "covariance":
        values = values / np.outer(np.sqrt(diagonal), np.sqrt(diagonal))
        np.fill_diagonal(values, 1.0)
    if (diagonal < 0).any():
        negative = named(table.labels(diagonal < 0))
        table.notes.append(f"Warning: no covariance has a negative variance, as {negative} does.")
    return CovarianceData(
        values,
        names=distinct_names(table.table),
        preview=table.preview(matrix=True),
        name=table.name,
        notes=table.all_notes(f"A {dimensions(values.shape)} {what} matrix, {done}."),
    )
