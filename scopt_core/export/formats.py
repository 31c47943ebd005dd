"""The formats that suit every problem, and the file endings that choose a format."""

import os
from collections.abc import Callable
from pathlib import Path

import numpy as np

from .. import plotting
from ..engine.methods import resolve
from ..engine.problem import Problem
from ..engine.records import Record, Result
from ..engine.settings import Settings
from ..errors import InputError
from ..files.images.origin import Origin
from ..files.writing import write_atomically
from ..kinds.catalogue import kind_of
from ..kinds.parts import FinishedRun, Format
from . import arrays, recipe, report, tables
from .problem_file import can_store

WarmStart = np.ndarray | Record | Result | None


def _plot(file_format: str) -> Callable[[FinishedRun], bytes]:
    return lambda run: plotting.to_bytes(plotting.convergence(run.result), file_format)


def _history(run: FinishedRun) -> bytes:
    return tables.histories_csv(run.result)


_BINARY, _CSV = "application/octet-stream", "text/csv"
_PAIR = "cfl", "hdr"  # BART's files, of which neither is of use alone
_FORMATS = (
    Format("npz", "Solution and histories, NumPy", (".npz",), _BINARY, arrays.npz),
    Format("mat", "Solution and histories, MATLAB", (".mat",), _BINARY, arrays.mat),
    Format("npy", "Solution, NumPy", (".npy",), _BINARY, arrays.npy),
    Format("csv", "Solution, CSV", (".csv",), _CSV, tables.solution_csv, False),
    Format("history", "Histories, CSV", (".history.csv",), _CSV, _history),
    Format("plot-svg", "Convergence plots, SVG", (".svg",), "image/svg+xml", _plot("svg")),
    Format("plot-png", "Convergence plots, PNG", (".plot.png",), "image/png", _plot("png")),
    Format("plot-pdf", "Convergence plots, PDF", (".pdf",), "application/pdf", _plot("pdf")),
    Format("report", "Report, HTML", (".html", ".htm"), "text/html", report.report),
    Format(
        "zip",
        "Data, code and command to repeat the run",
        (".zip",),
        "application/zip",
        recipe.bundle,
        channels=False,
    ),
)


def formats_for(problem: Problem | str, *, channels: int = 1) -> list[Format]:
    """The formats that suit a problem, or a kind of problem."""
    kind = kind_of(problem)
    storable = bool(kind.stored_arrays) if isinstance(problem, str) else can_store(problem)
    grey = channels == 1 and (isinstance(problem, str) or len(problem.channels) == 1)
    return [
        entry
        for entry in kind.formats + _FORMATS
        if (grey or entry.channels)
        and (storable or entry.name != "zip")
        and (kind.readers or entry.name != "csv")  # a user's own x may have any shape
    ]


def format_of(path: str | os.PathLike[str], problem: Problem | str, *, channels: int = 1) -> Format:
    """The format with the longest ending that fits: `a.edges.csv` and `edges.csv` list edges."""
    name, formats = Path(path).name, formats_for(problem, channels=channels)
    fitting = {e: f for f in formats for e in f.endings if f".{name.lower()}".endswith(e)}
    if not fitting or "." not in name:
        what = "a colour image" if channels > 1 else "this problem"
        endings = ", ".join(entry.ending for entry in formats)
        raise InputError(f"The ending of {name!r} is no format for {what}: choose from {endings}.")
    return fitting[max(fitting, key=len)]


def to_bytes(
    name: str,
    problem: Problem,
    result: Result,
    settings: Settings | None = None,
    *,
    start: WarmStart = None,
    origin: Origin | None = None,
) -> bytes:
    """A run in the format of this name. `settings` and `start` are those that `solve` got.

    With the `origin` of the dataset, an image keeps its file's channels, pixel size and header.
    """
    formats = {
        entry.name: entry for entry in formats_for(problem, channels=_channels(problem, result))
    }
    if name not in formats:
        raise InputError(
            f"This run has no format called {name!r}: choose from {', '.join(formats)}."
        )
    return formats[name].write(_run(problem, result, settings, start)._replace(origin=origin))


def save(
    path: str | os.PathLike[str],
    problem: Problem,
    result: Result,
    settings: Settings | None = None,
    *,
    start: WarmStart = None,
    origin: Origin | None = None,
) -> None:
    """Write a run, whole or not at all, in the format that the file's ending names."""
    name = format_of(path, problem, channels=_channels(problem, result)).name
    pair = {each: Path(path).with_suffix(f".{each}") for each in _PAIR if name in _PAIR}
    for each, target in (pair or {name: Path(path)}).items():
        content = to_bytes(each, problem, result, settings, start=start, origin=origin)
        write_atomically(target, content)


def recipe_for(
    problem: Problem, result: Result, settings: Settings | None = None, *, start: WarmStart = None
) -> tuple[str, str]:
    """The Python code and the command line of the "zip" format, for showing."""
    if len(problem.channels) > 1:
        raise InputError("A script repeats the run on one grey image: choose a channel.")
    if not can_store(problem):
        raise InputError("This problem holds code of your own: keep the script that built it.")
    run = _run(problem, result, settings, start)
    return recipe.script(run), recipe.command(run)


def _channels(problem: Problem, result: Result) -> int:
    return result.x.shape[-1] if result.x.ndim > len(problem.channels[0].shape) else 1


def _run(
    problem: Problem, result: Result, settings: Settings | None, start: WarmStart
) -> FinishedRun:
    if problem.rho != result.rho:  # a point of a sweep
        problem = problem.with_rho(result.rho)
    if isinstance(start, Record | Result):
        # Such a start is only a hint, which the solver drops if it is outside the domain.
        start = start.x if np.isfinite(problem.value(start.x)) else None
    return FinishedRun(problem.channels[0], result, resolve(problem, settings or Settings()), start)
