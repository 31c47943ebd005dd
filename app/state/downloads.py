"""The files that can be made of a session's runs. Each is written in the background."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import PurePath
from threading import Event
from typing import NamedTuple

from scopt_core import Result, export
from scopt_core.export.tables import csv_bytes
from scopt_core.loading.request import LoadedProblem
from scopt_core.studies.formats import WRITERS
from scopt_core.studies.tally import Tally

from .history import COLUMNS
from .runs import Run
from .stability import Subsampling
from .standings import Standing

_OVERLAID = ("history", "plot-")  # offered for all the runs together


class Offer(NamedTuple):
    label: str
    file_name: str
    write: Callable[[Event], bytes]

    @property
    def ending(self) -> str:
        return PurePath(self.file_name).suffix


def stem(loaded: LoadedProblem) -> str:
    """The data's name, as any file system takes it."""
    name = re.sub(r"\.\w{1,5}(\.gz)?$", "", loaded.dataset.name)
    return re.sub(r"\W+", "-", name).strip("-").lower()[:60] or "scopt"


def exportable(run: Run | None) -> bool:
    return run is not None and run.has_result


def repeatable(run: Run) -> bool:
    return any(entry.name == "zip" for entry in export.formats_for(run.problem))


def _own_result(run: Run) -> Result:
    """A branch counts its iterations from where its script would start."""
    result = run.result()
    assert result is not None
    start = run.warm_start()
    return replace(result, iterations=result.iterations - getattr(start, "iteration", 0))


def recipe(run: Run) -> tuple[str, str]:
    """The Python code and the command line."""
    return export.recipe_for(run.problem, _own_result(run), run.settings, start=run.warm_start())


def of_run(run: Run, subsampling: Subsampling | None = None) -> dict[str, Offer]:
    def write(name: str, cancel: Event) -> bytes:
        result, start = _own_result(run), run.warm_start()
        if subsampling is not None:
            result = replace(result, stability=subsampling.for_export(name, cancel))
        return export.to_bytes(
            name, run.problem, result, run.settings, start=start, origin=run.loaded.origin
        )

    base = f"{stem(run.loaded)}-{run.title.lower().replace(' ', '')}"
    offers = {
        entry.name: Offer(entry.label, base + entry.ending, partial(write, entry.name))
        for entry in export.formats_for(run.problem)
        if not entry.name.startswith(_OVERLAID)
    }
    if repeatable(run):
        offers["code"] = Offer("Python code", f"{base}.py", lambda _: recipe(run)[0].encode())
        offers["command"] = Offer(
            "Command line", f"{base}.txt", lambda _: f"{recipe(run)[1]}\n".encode()
        )
    return offers


def of_overlay(named: Mapping[str, Standing]) -> dict[str, Offer]:
    """The runs that have ended, by their names."""
    if not named:
        return {}

    def histories(_: Event) -> bytes:
        rows: list[Sequence[object]] = [("run", *COLUMNS)]
        for name, standing in named.items():
            values = zip(*(standing.columns[column].tolist() for column in COLUMNS), strict=True)
            rows += [(name, *map(_cell, row)) for row in values]
        return csv_bytes(rows)

    base = f"{stem(next(iter(named.values())).run.loaded)}-runs"
    return {"history": Offer("Histories, CSV", f"{base}.csv", histories)}


def of_study(study: Tally, cost: str) -> dict[str, Offer]:
    """Its tables as they are now."""
    now = Tally(study.entries, study.runs)

    def offer(label: str, ending: str) -> Offer:
        return Offer(label, f"study{ending}", lambda _: WRITERS[ending](now, cost))

    offers = {
        "study-runs": offer("Every run, CSV", ".csv"),
        "study-wins": offer("Wins, CSV", ".wins.csv"),
        "study-latex": offer("Wins, LaTeX", ".tex"),
    }
    return offers if now.runs else {}


def _cell(value: float) -> float | int | None:
    return None if value != value else int(value) if value.is_integer() else value
