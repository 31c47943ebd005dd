"""Bare matrices, such as penalty weights and masks, and the list of what a file holds."""

import numpy as np

from ..errors import InputError
from .arrays.load import array_variables
from .arrays.variables import numeric
from .images.formats import image_names
from .images.load import load_picture
from .source import ARRAY_FORMATS, IMAGE_FORMATS, Source, opened
from .tables.load import load_table, table_names
from .tables.squares import mirror_triangle, rows_in_column_order


def read_matrix(source: Source, *, variable: str | None = None) -> np.ndarray:
    """A float64 matrix from a table, an array or an image. A blank triangle is mirrored."""
    with opened(source) as file:
        if file.format in IMAGE_FORMATS:
            return load_picture(file, variable=variable).pixels
        table = load_table(file, variable, ("weights", "mask"))
    height, width = table.values.shape
    if height == width:
        table = rows_in_column_order(table)
        table = mirror_triangle(table) if np.isnan(table.values).any() else table
    if len(gaps := np.argwhere(np.isnan(table.values))):
        row, column = gaps[0] + 1
        raise InputError(f"{table.name} has no value in row {row}, column {column}; fill it in.")
    return table.values


def list_variables(source: Source) -> tuple[str, ...]:
    """What the variable option can choose: arrays, sheets, tables, FITS extensions or scenes."""
    with opened(source) as file:
        if file.format in ARRAY_FORMATS and file.format != "NPY":
            return tuple(numeric(array_variables(file)))
        return image_names(file) if file.format in IMAGE_FORMATS else table_names(file)
