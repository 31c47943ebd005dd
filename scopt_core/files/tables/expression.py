"""Gene expression as GEO and GenePattern publish it: series matrices, SOFT and GCT.

All have a row for each gene or probe, and are turned so that those are the variables.
"""

from array import array
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain, islice, zip_longest

import numpy as np

from ...errors import InputError, Unreadable
from .. import limits
from ..completeness import refuse_cut
from ..source import File
from ..wording import counted, quoted
from .grid import TEXT, decimal_mark, parse_row
from .layout import Table, annotated
from .numerals import tidy
from .text import Row

Lines = Iterator[Row]
Facts = Mapping[str, Sequence[str]]  # about each sample, by the name of the fact
_SAMPLE_ROWS = 200
_GCT_GAPS = ("na", "nan", "-666")
NO_VALUES = (
    "{} holds no table of expression values; "
    "for a sequencing study, download the counts among its supplementary files."
)


def next_row(file: File, rows: Lines) -> list[str]:
    """A row that has to be there, without the padding that a spreadsheet adds."""
    cells = [tidy(cell) for cell in (next(rows, None) or refuse_cut(file))[1]]
    while len(cells) > 1 and not cells[-1]:
        cells.pop()
    return cells


def until_end(file: File, rows: Lines) -> Lines:
    for line, cells in rows:
        if cells[0].startswith("!") and tidy(cells[0]).lower().endswith("_table_end"):
            return
        yield line, cells
    refuse_cut(file)


def gene_rows(
    file: File, rows: Lines, places: Sequence[int], width: int
) -> tuple[list[str], np.ndarray]:
    """The first cell of each row, and the numbers in these places of the header's `width`."""
    head = list(islice(rows, _SAMPLE_ROWS))
    if not head or not places:
        raise Unreadable(NO_VALUES.format(file.name))

    def chosen(cells: list[str]) -> list[str]:
        cells = cells + [""] * (width - len(cells))  # trailing gaps are often left off
        return [cells[place] for place in places]

    mark = decimal_mark(file, [(line, chosen(cells)) for line, cells in head], "\t")
    names, values = [], array("d")
    for line, cells in chain(head, rows):
        if any(map(tidy, cells[width:])):
            raise InputError(
                f"Line {line} of {file.name} has more cells than the header has names; "
                "remove the stray cell or separator."
            )
        numbers, kinds, _ = parse_row(chosen(cells), mark)
        if TEXT in kinds:
            raise InputError(
                f"Line {line} of {file.name} has {quoted(chosen(cells)[kinds.index(TEXT)])} among "
                "its numbers; correct it, or write NA."
            )
        names.append(tidy(cells[0]))
        values.extend(numbers)
    limits.check_values(file.name, (len(values),))
    return names, np.frombuffer(values).reshape(len(names), -1)


def gene_table(
    file: File, genes: Sequence[str], values: np.ndarray, samples: Sequence[str], facts: Facts
) -> Table:
    file.notes.append(
        f"A {file.format} file: its {len(genes):,} genes or probes are the variables, "
        f"measured in {counted(len(samples), 'sample')}."
    )
    text = {
        name: tuple(cells)
        for name, cells in facts.items()
        if len(cells) == len(samples) and len(set(cells)) > 1
    }
    values = np.ascontiguousarray(values.T)
    table = Table(file.name, values, tuple(genes), tuple(samples), file.notes, oriented=True)
    return annotated(table, text)


def characteristics(samples: Iterable[Iterable[str]]) -> Facts:
    """From each sample's entries, such as "tissue: liver"."""
    parts = ([entry.partition(":") for entry in entries] for entries in samples)
    stated = [{tidy(key): tidy(value) for key, colon, value in each if colon} for each in parts]
    return {key: [each.get(key, "") for each in stated] for key in dict.fromkeys(chain(*stated))}


def series_matrix_table(file: File, rows: Lines) -> Table:
    entries = []
    while (cells := next_row(file, rows))[0].lower() != "!series_matrix_table_begin":
        if cells[0].startswith("!Sample_characteristics"):
            entries.append(cells[1:])
    samples = next_row(file, rows)[1:]
    places = range(1, len(samples) + 1)
    genes, values = gene_rows(file, until_end(file, rows), places, places.stop)
    facts = characteristics(zip_longest(*entries, fillvalue=""))
    return gene_table(file, genes, values, samples, facts)


def gct_table(file: File, rows: Lines) -> Table:
    version, sizes = next_row(file, rows)[0], " ".join(next_row(file, rows)).split()
    if len(sizes) != (2 if version == "#1.2" else 4) or not all(map(str.isdecimal, sizes)):
        raise Unreadable(
            f"Line 2 of {file.name} does not give its size as GCT {version[1:]} does; correct it."
        )
    height, width, described, annotations = (*map(int, sizes), 1, 0)[:4]
    samples = next_row(file, rows)[1 + described :]
    facts = {}
    for _, cells in islice(rows, annotations):
        words = map(tidy, cells[1 + described :][:width])
        facts[tidy(cells[0])] = ["" if word.lower() in _GCT_GAPS else word for word in words]
    places = range(1 + described, 1 + described + len(samples))
    genes, values = gene_rows(file, _to_a_whole_row(file, rows, places.stop), places, places.stop)
    if values.shape != (height, width):
        raise Unreadable(
            f"{file.name} declares {height:,} rows of {counted(width, 'sample')} but has "
            f"{len(genes):,} of {len(samples):,}; if it is not cut short, correct its line 2."
        )
    return gene_table(file, genes, values, samples, facts)


def _to_a_whole_row(file: File, rows: Lines, width: int) -> Lines:
    cells: list[str] = []
    for line, cells in rows:
        yield line, cells
    if len(cells) < width:
        refuse_cut(file)
