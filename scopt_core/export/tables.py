"""Results as CSV, and tables as plain text."""

import csv
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict
from io import StringIO
from typing import Any

from ..engine.records import Result
from ..kinds.parts import FinishedRun


def csv_bytes(rows: Iterable[Iterable[Any]]) -> bytes:
    """Numbers keep every digit. The byte-order mark, where needed, tells Excel it is UTF-8."""
    text = StringIO()
    csv.writer(text).writerows(map(_inert, row) for row in rows)
    content = text.getvalue()
    return content.encode("ascii" if content.isascii() else "utf-8-sig", errors="replace")


def _inert(cell: Any) -> Any:
    """A leading apostrophe keeps a spreadsheet from running text as a formula."""
    formula = isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{cell}" if formula else cell


def solution_csv(run: FinishedRun) -> bytes:
    solution, names = run.result.solution, variable_names(run.result)
    if solution.ndim == 1:
        return csv_bytes([("name", "coefficient"), *zip(names, solution.tolist(), strict=True)])
    if run.result.names is None:
        return csv_bytes(row.tolist() for row in solution)
    rows = ([name, *row.tolist()] for name, row in zip(names, solution, strict=True))
    return csv_bytes(row for block in ([["", *names]], rows) for row in block)


def histories_csv(results: Mapping[str, Result] | Result) -> bytes:
    """One row an iteration; several runs are told apart by a first column."""
    named = {"": results} if isinstance(results, Result) else results
    rows: list[Sequence[Any]] = []
    for name, result in named.items():
        columns = {key: column.tolist() for key, column in asdict(result.history).items()}
        rows = rows or [("run", "iteration", *columns)]
        rows += [(name, k, *row) for k, row in enumerate(zip(*columns.values(), strict=True))]
    return csv_bytes(row[isinstance(results, Result) :] for row in rows)


def text_table(rows: Sequence[Mapping[str, Any]]) -> str:
    """Aligned columns: words to the left, numbers to the right, a dash for None."""
    lines: list[list[str]] = [[] for _ in range(len(rows) + 1)]
    for name in dict.fromkeys(name for row in rows for name in row):
        values = [row.get(name) for row in rows]
        cells = [name, *map(_cell, values)]
        words = any(isinstance(value, str) and value[:1].isalpha() for value in values)
        width = max(map(len, cells))
        for line, cell in zip(lines, cells, strict=True):
            line.append(cell.ljust(width) if words else cell.rjust(width))
    return "\n".join("  ".join(line).rstrip() for line in lines)


def _cell(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.4g}"
    return "-" if value is None else str(value)


def variable_names(result: Result) -> tuple[str, ...]:
    return result.names or tuple(str(index + 1) for index in range(len(result.solution)))
