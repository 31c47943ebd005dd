"""A labelled matrix from any file that can hold one."""

from collections.abc import Sequence
from contextlib import suppress

from ...errors import InputError
from ..arrays.load import array_variables
from ..arrays.variables import Variables, choose, find, load, real, refuse_variable, texts
from ..foreign import refuse_by_ending
from ..source import ARRAY_FORMATS, IMAGE_FORMATS, SHEET_FORMATS, File
from ..wording import counted, dimensions, quoted
from .arrow import arrow_table
from .expression import gct_table, series_matrix_table
from .grid import read_grid
from .layout import Table, annotated, find_table
from .r_data import r_objects, r_table
from .sections import chosen_section, sections
from .soft import platforms, soft_table
from .surveys import survey_table
from .text import SEPARATORS, is_unbroken, line_rows, text_lines, text_rows
from .workbook import sheet_grid, sheet_names

_R_FORMATS = ("RDS", "RData")
_FRAMES = {
    "Parquet": arrow_table,
    "Feather": arrow_table,
    "SPSS": survey_table,
    "Stata": survey_table,
}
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
    if file.format in SHEET_FORMATS:
        return find_table(file, sheet_grid(file, variable))
    if file.format in _R_FORMATS:
        return r_table(file, variable, tuple(usual))
    if file.format in _FRAMES:
        refuse_variable(file, variable)
        return _FRAMES[file.format](file)
    try:
        return _text_table(file, variable)
    except InputError:
        refuse_by_ending(file.name)
        raise


def table_names(file: File) -> tuple[str, ...]:
    """What the variable option can choose in a file that holds neither arrays nor images."""
    if file.format in SHEET_FORMATS:
        return sheet_names(file)
    if file.format in _R_FORMATS:
        return tuple(filter(None, r_objects(file)))
    if file.format == "text":
        with suppress(InputError):  # the reader proper says what is wrong
            head, lines = text_lines(file)
            if file.format == "SOFT":
                return platforms(line_rows(file, head, lines))
            if file.format == "text" and not is_unbroken(head, lines):
                return tuple(sections(read_grid(file, *text_rows(file, *text_lines(file)))))
    return ()


def _text_table(file: File, variable: str | None) -> Table:
    head, lines = text_lines(file)
    if file.format == "SOFT":
        return soft_table(file, line_rows(file, head, lines), variable)
    if file.format != "text":
        refuse_variable(file, variable)
        read = gct_table if file.format == "GCT" else series_matrix_table
        return read(file, line_rows(file, head, lines))
    rows, separator = text_rows(file, head, lines)
    file.notes.append(f"Cells are separated by {SEPARATORS[separator]}.")
    return find_table(file, chosen_section(file, read_grid(file, rows, separator), variable))


def array_table(file: File, variables: Variables, key: str) -> Table:
    shape = variables[key].shape
    if variables[key].rank > 2:
        raise InputError(f"{file.name} holds a {dimensions(shape)} array; save one 2-D slice.")
    values = real(file.name, load(file, variables[key]))
    if values.ndim != 2:
        values = values.squeeze()
        values = values if values.ndim == 2 else values.reshape(-1, 1)
    height, width = values.shape
    if annotate := variables[key].annotate:
        columns, rows, text = annotate()
        if len(columns or range(width)) != width or any(
            len(cells or range(height)) != height for cells in (rows, *text.values())
        ):
            raise ValueError("the annotations do not fit the matrix")
        return annotated(Table(file.name, values, columns, rows, file.notes), text)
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
    if key is None or not all(labels := texts(variables[key].load())):
        return None
    file.notes.append(f"Took {counted(count, 'name')} from {quoted(key)}.")
    return labels
