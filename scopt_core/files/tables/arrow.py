"""Parquet and Feather."""

import re
from typing import Any

from .. import limits
from ..extras import library_for
from ..source import File
from .frames import Column, as_text, frame_table, series_column
from .layout import Table


def arrow_table(file: File) -> Table:
    arrow = library_for(file)
    # From a Python stream, Arrow's threads can hang the interpreter as it exits.
    content = file.stream.read()
    source = arrow.BufferReader(content)
    if file.format == "Parquet":
        from pyarrow.parquet import ParquetFile

        parquet = ParquetFile(source)
        limits.check_values(file.name, (parquet.metadata.num_rows, parquet.metadata.num_columns))
        stored = parquet.read(use_threads=False)
    elif content.startswith(b"FEA1"):  # the first version, which is never compressed
        from pyarrow.feather import read_table

        stored = read_table(source)
    else:
        stored = _batches(file, arrow, arrow.ipc.open_file(source))
    stored.validate(full=True)
    columns = [
        series_column(name, cells.to_pandas())
        for name, cells in zip(stored.column_names, stored.columns, strict=True)
    ]
    return frame_table(file, *_with_index_apart(columns, stored.schema.pandas_metadata or {}))


def _batches(file: File, arrow: Any, reader: Any) -> Any:
    """Feather declares no length but that of each batch."""
    batches, height = [], 0
    for index in range(reader.num_record_batches):
        batches.append(reader.get_batch(index))
        height += batches[-1].num_rows
        limits.check_values(file.name, (height, len(reader.schema)))
    return arrow.Table.from_batches(batches, reader.schema)


def _with_index_apart(columns: list[Column], metadata: Any) -> tuple[list[Column], Column | None]:
    """pandas stores the levels of its index as the last columns. They measure nothing."""
    names = metadata.get("index_columns", ())
    levels = [as_text(column) for column in columns if column.name in names]
    others = [column for column in columns if column.name not in names]
    if not levels:
        return others, None
    cells = tuple(map(" ".join, zip(*levels, strict=True)))
    return others, Column(re.sub(r"__index_level_\d+__", "index", " ".join(map(str, names))), cells)
