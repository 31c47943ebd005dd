"""Covariances, from a matrix or from samples."""

from dataclasses import replace

import numpy as np

from ...errors import InputError
from ...files import limits
from ...files.source import Source, opened
from ...files.tables.cleaning import (
    complete_samples,
    distinct_names,
    note_duplicates,
    refuse_infinite,
    without_columns,
)
from ...files.tables.columns import centre, constant_columns, second_moments
from ...files.tables.layout import Table
from ...files.tables.load import load_table
from ...files.tables.squares import mirror_triangle, rows_in_column_order, shared_labels
from ...files.wording import counted, dimensions, named, quoted
from .data import CovarianceData

_KINDS = ("auto", "covariance", "samples")
_USUAL = ("S", "cov", "covariance", "Sigma", "corr", "correlation", "X", "samples", "data")
_ROUNDING = 0.0101  # correlations printed to two decimals can differ by this much


def read_covariance(
    source: Source,
    *,
    kind: str = "auto",
    standardize: bool = True,
    transpose: bool = False,
    variable: str | None = None,
) -> CovarianceData:
    """Read the input of graph selection.

    A square symmetric matrix is a covariance and is used as it is. Anything else is samples by
    variables, turned into correlations, or without `standardize` into the covariance (divided by
    n). `kind` overrides that rule; `variable` picks an array or a sheet.
    """
    if kind not in _KINDS:
        raise InputError(f"The input cannot be {quoted(kind)}; choose {', '.join(_KINDS)}.")
    with opened(source) as file:
        table = load_table(file, variable, _USUAL[-3:] if kind == "samples" else _USUAL)
    if transpose:
        table = table.transposed()
    height, width = table.values.shape
    limits.check_variables(
        table.name, width, "keep fewer, or use the transpose option if variables are in rows"
    )
    if kind != "samples" and height == width:
        refuse_infinite(table)
        matrix = mirror_triangle(rows_in_column_order(table))
        if kind == "covariance" or _is_meant_as_matrix(matrix):
            return _from_matrix(matrix)
        table.notes.append("The table is square but not symmetric, so it is not a covariance.")
    elif kind == "covariance":
        raise InputError(
            f"{table.name} is {height}×{width}, but a covariance is square; "
            "set the input option to samples."
        )
    elif kind == "auto" and 2 * len(shared_labels(table)) > max(height, width, 2):
        raise InputError(
            f"{table.name} names the same variables on its rows and columns but is {height}×"
            f"{width}; restore what is missing, or set the input option to samples."
        )
    return _from_samples(table, standardize)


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


def _from_matrix(table: Table) -> CovarianceData:
    table = replace(table, columns=table.columns or table.rows)
    missing = np.isnan(table.values)
    # A constant variable has no correlations: R and pandas leave its row and column empty.
    empty = (missing & missing.T | np.eye(len(missing), dtype=bool)).all(axis=0)
    if empty.any() and not empty.all():
        table = without_columns(table, empty, "(and its row) with no values")
        table = replace(table, values=table.values[~empty])
    values, labels = table.values, table.labels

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
    table.notes.insert(0, f"A {dimensions(values.shape)} {what} matrix, used as it is.")
    if (diagonal < 0).any():
        negative = named(labels[index] for index in np.flatnonzero(diagonal < 0))
        table.notes.append(f"Warning: no covariance has a negative variance, as {negative} does.")
    names = distinct_names(table)
    return CovarianceData(values, names=names, name=table.name, notes=tuple(table.notes))


def _from_samples(table: Table, standardize: bool) -> CovarianceData:
    table = complete_samples(table)
    constant = constant_columns(table.values)
    if constant.all():
        raise InputError(f"Every column of {table.name} is constant; give samples that vary.")
    if constant.any() and standardize:
        table = without_columns(table, constant, "with a constant value and so no correlations")
    elif constant.any():
        columns = named(table.labels[index] for index in np.flatnonzero(constant))
        table.notes.append(f"Kept constant columns, whose variance is zero: {columns}.")
    note_duplicates(table)
    samples = centre(table.values, standardize=standardize)
    n, p = samples.shape
    made = "correlations" if standardize else "their covariance (divided by n)"
    table.notes.insert(0, f"{n:,} samples of {counted(p, 'variable')}, turned into {made}.")
    if n <= p:
        table.notes.append(
            "There are no more samples than variables, so the matrix is singular; "
            "if variables are in rows, use the transpose option."
        )
    return CovarianceData(
        second_moments(samples, standardized=standardize),
        names=distinct_names(table),
        n_samples=n,
        samples=samples,
        name=table.name,
        notes=tuple(table.notes),
    )
