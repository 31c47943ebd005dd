"""A study as a table or a figure, by the ending of the file."""

import os
import re
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from .. import plotting
from ..errors import InputError
from ..export.tables import csv_bytes
from .figures import constant_charts, plate, profile_chart
from .tally import Tally

Writer = Callable[[Tally, str], bytes]  # of a study and a cost

_LATEX = {
    **{sign: f"\\{sign}" for sign in "#$%&_{}"},
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "|": r"\textbar{}",
    # Either would be read as an argument of the line break before it.
    "[": "{[}",
    "*": "{*}",
    "·": r"$\cdot$",
    "×": r"$\times$",
    "−": "$-$",
    "<": "$<$",
    ">": "$>$",
    "≤": r"$\le$",
    "≥": r"$\ge$",
    "²": "$^2$",
    **{
        c: f"$\\{name}$"
        for c, name in zip("αβλρσ", ["alpha", "beta", "lambda", "rho", "sigma"], strict=True)
    },
}


def latex_table(rows: Sequence[Mapping[str, Any]], comment: str) -> bytes:
    """A tabular that needs no package. Words go to the left, and numbers to the right."""

    def cell(value: Any) -> str:
        if isinstance(value, str):
            return re.sub(r"\s+", " ", value).translate(str.maketrans(_LATEX))
        return "--" if value is None else f"{value:.2f}" if isinstance(value, float) else str(value)

    header = [name.replace("_", " ") for name in rows[0]]
    head, *body = (
        " & ".join(map(cell, row)) + r" \\" for row in (header, *(r.values() for r in rows))
    )
    sides = "".join("l" if isinstance(value, str) else "r" for value in rows[0].values())
    lines = [f"% {comment}", rf"\begin{{tabular}}{{{sides}}}", r"\hline", head, r"\hline", *body]
    return "\n".join([*lines, r"\hline", r"\end{tabular}", ""]).encode(errors="replace")


def _csv(rows: Sequence[Mapping[str, Any]]) -> bytes:
    names = list(dict.fromkeys(name for row in rows for name in row))
    return csv_bytes([names, *([row.get(name) for name in names] for row in rows)])


def _figure(file_format: str, of_constants: bool) -> Writer:
    def write(study: Tally, cost: str) -> bytes:
        charts = constant_charts(study, (), cost) if of_constants else [profile_chart(study, cost)]
        return plotting.to_bytes(plate(charts), file_format)

    return write


WRITERS: dict[str, Writer] = {
    ".csv": lambda study, _: _csv(study.rows()),
    ".wins.csv": lambda study, cost: _csv(study.standings(cost)),
    ".tex": lambda study, cost: latex_table(
        study.standings(cost), f"Wins by {cost}, on {len(study.by_case())} cases."
    ),
    **{f".{name}": _figure(name, False) for name in plotting.FORMATS},
    **{f".constant.{name}": _figure(name, True) for name in plotting.FORMATS},
}


def writer_for(path: str | os.PathLike[str], varied: bool) -> Writer:
    """That of the longest ending that fits: `a.wins.csv` and `wins.csv` hold the wins."""
    name = Path(path).name
    fitting = [ending for ending in WRITERS if "." in name and f".{name.lower()}".endswith(ending)]
    if not fitting:
        raise InputError(
            f"The ending of {name!r} is no format for a study: choose from {', '.join(WRITERS)}."
        )
    if (ending := max(fitting, key=len)).startswith(".constant") and not varied:
        raise InputError(f"{name} would show the cost against a constant: vary one, or rename it.")
    return WRITERS[ending]
