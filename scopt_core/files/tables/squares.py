"""Square tables whose rows and columns are the same variables."""

from dataclasses import replace

import numpy as np

from .layout import Table


def shared_labels(table: Table) -> set[str]:
    """Names that label both a row and a column. Not numbers, which pandas puts on both."""
    return {name for name in set(table.rows or ()) & set(table.labels) if not name.isdigit()}


def rows_in_column_order(table: Table) -> Table:
    if table.rows in (None, table.columns) or len(shared_labels(table)) < len(table.values):
        return table
    place = {name: index for index, name in enumerate(table.rows or ())}
    values = table.values[[place[name] for name in table.labels]]
    notes = [*table.notes, "The rows were put in the order of the columns."]
    return replace(table, values=values, rows=table.columns, notes=notes)


def mirror_triangle(table: Table) -> Table:
    """Complete a square matrix of which one triangle is blank or zero."""
    values = table.values
    below = np.tri(len(values), k=-1, dtype=bool)
    for side, given in (("lower", values), ("upper", values.T)):
        other, own = given.T[below], given[below]
        blank = np.isnan(other).all() and not np.isnan(own).all()
        # One zero in a 2×2 table says too little.
        if blank or (len(values) > 2 and not other.any() and np.nan_to_num(own).any()):
            note = f"Only the {side} triangle was filled in; it was mirrored."
            mirrored = np.where(below.T, given.T, given)
            return replace(table, values=mirrored, notes=[*table.notes, note])
    return table
