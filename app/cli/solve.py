"""`scopt solve`."""

from argparse import Namespace
from collections.abc import Sequence
from typing import Any

import numpy as np

from scopt_core import Result, export
from scopt_core.engine.methods import resolve
from scopt_core.export.tables import variable_names
from scopt_core.loading.request import LoadedProblem

from . import job
from .console import CONVERGED, UNFINISHED, interruptible, print_json, say
from .parser import settings_of

_MOST_ROWS = 25


def run(options: Namespace) -> int:
    settings = settings_of(options)
    with interruptible() as cancel:
        loaded = job.prepare_at_one_rho(options, [settings], cancel)
        problem = loaded.problem
        settings = resolve(problem, settings)
        result = job.solve_watched(loaded, settings, cancel)
        description = job.describe(loaded, result, settings)
        try:
            for path in options.out:
                export.save(
                    path, problem, result, settings, start=loaded.start, origin=loaded.origin
                )
                say(f"Wrote {path}.")
        finally:  # a full disk must not cost the figures too
            if options.json:
                print_json(description | _readings(loaded, result))
            else:
                _print_facts(export.facts(problem, result, settings), description.get("quality"))
                if estimates := loaded.kind.estimates(problem, result):
                    _print_table(*estimates[1:])
    if not result.converged:
        say(result.message)
    return CONVERGED if result.converged else UNFINISHED


def _readings(loaded: LoadedProblem, result: Result) -> dict[str, Any]:
    """With the names that their entries have."""
    found = loaded.kind.readings(loaded.problem, result)
    plain = {name: np.asarray(value).tolist() for name, value in found.items()}
    return plain and plain | {"names": list(variable_names(result))}


def _print_table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    lines = [header, *([" ".join(cell.split()) for cell in row] for row in rows[:_MOST_ROWS])]
    first, *widths = (max(map(len, column)) for column in zip(*lines, strict=True))
    print()
    for name, *cells in lines:
        print("  ".join([name.ljust(first), *map(str.rjust, cells, widths)]).rstrip())
    if len(rows) > _MOST_ROWS:
        print(f"and {len(rows) - _MOST_ROWS:,} more, which --json and --out give")


def _print_facts(facts: dict[str, str], quality: dict[str, float] | None) -> None:
    if quality:
        facts["Quality"] = ", ".join(f"{name} {round(score, 3)}" for name, score in quality.items())
    width = max(map(len, facts))
    print("\n".join(f"{name:<{width}}  {text}" for name, text in facts.items()))
