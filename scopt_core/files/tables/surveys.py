"""SPSS and Stata."""

from numbers import Real

from .. import limits
from ..completeness import check_ending, suspect_cut
from ..extras import library_for
from ..source import File
from ..wording import named
from .frames import Column, frame_table, series_column
from .layout import Table


def survey_table(file: File) -> Table:
    """Values that the file declares missing are gaps."""
    library = library_for(file)
    read = library.read_sav if file.format == "SPSS" else library.read_dta
    if closed := file.stream.read(1) == b"<":  # Stata 13 and later
        check_ending(file, b"</stata_dta>")
    file.stream.seek(0)
    declared = read(file.stream, metadataonly=True, user_missing=True)[1]
    limits.check_values(file.name, (declared.number_rows or 0, declared.number_columns))
    file.stream.seek(0)
    frame, about = read(file.stream, row_limit=limits.MAX_VALUES // declared.number_columns + 1)
    lost = set(about.variable_to_label.values()) - about.value_labels.keys()
    if lost and file.format == "Stata" and not closed:  # they come after the data
        suspect_cut(file, f"the value labels {named(sorted(lost))}")

    def column(name: str) -> Column:
        plain = series_column(
            name, frame[name].infer_objects()
        )  # whole numbers with gaps are objects
        labels = about.variable_value_labels.get(name, {})
        if isinstance(plain.cells, tuple):
            return plain._replace(cells=tuple(labels.get(cell, cell) for cell in plain.cells))
        gaps = declared.missing_ranges.get(name, ())
        levels = {
            float(code): label
            for code, label in labels.items()
            if isinstance(code, Real) and not any(gap["lo"] <= code <= gap["hi"] for gap in gaps)
        }
        return plain._replace(levels=levels)

    return frame_table(file, [column(name) for name in frame.columns])
