"""A labelled matrix from any file that can hold one."""

from collections.abc import Sequence

from ...errors import InputError
from ..arrays.load import array_variables
from ..arrays.variables import Variables, choose, find, load, real, refuse_variable, strings
from ..source import ARRAY_FORMATS, IMAGE_FORMATS, File
from ..wording import counted, dimensions, quoted
from .grid import read_grid
from .layout import Table, find_table
from .text import SEPARATORS, text_rows

_USUAL_LABELS = ("names", "feature_names", "columns", "colheaders", "textdata", "labels", "genes")


def load_table(file: File, variable: str | None, usual: Sequence[str] = ()) -> Table:
    """The table of a file. `usual` names settle the choice among several arrays."""
    if file.format in IMAGE_FORMATS:
        raise InputError(
            f"{file.name} is a {file.format} image, not a table; "
            "give a CSV, XLSX, NPY, NPZ or MAT file, or choose an imaging problem."
        )
    if file.format in ARRAY_FORMATS:
        variables = array_variables(file)
        return array_table(file, variables, choose(file, variables, variable, usual))
    if file.format == "XLSX":
        from .workbook import sheet_rows

        rows, separator = sheet_rows(file, variable), ""
    else:
        refuse_variable(file, variable)
        rows, separator = text_rows(file)
        file.notes.append(f"Cells are separated by {SEPARATORS[separator]}.")
    return find_table(file, read_grid(file, rows, separator))


def array_table(file: File, variables: Variables, key: str) -> Table:
    shape = variables[key].shape
    if variables[key].rank > 2:
        raise InputError(f"{file.name} holds a {dimensions(shape)} array; save one 2-D slice.")
    values = real(file.name, load(file, variables[key]))
    if values.ndim != 2:
        values = values.squeeze()
        values = values if values.ndim == 2 else values.reshape(-1, 1)
    height, width = values.shape
    columns = _labels(file, variables, width)
    rows = _labels(file, variables, height) if height != width else None
    return Table(file.name, values, columns, rows, file.notes)


def _labels(file: File, variables: Variables, count: int) -> tuple[str, ...] | None:
    """A list of `count` strings stored beside the matrix."""
    fitting = [
        key
        for key, item in variables.items()
        if item.kind == "text" and item.rank <= 1 and max(item.shape, default=0) == count
    ]
    key = find(fitting, _USUAL_LABELS) or next(iter(fitting), None)
    if key is None or not all(labels := strings(variables[key])):
        return None
    file.notes.append(f"Took {counted(count, 'name')} from {quoted(key)}.")
    return labels
