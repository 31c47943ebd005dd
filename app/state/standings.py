"""Runs compared with each other: their F*, and what each paid to get near it."""

from dataclasses import fields
from typing import NamedTuple

import numpy as np

from scopt_core.engine.records import Counts
from scopt_core.engine.theory import best_known

from .runs import Run


class Standing(NamedTuple):
    run: Run
    columns: dict[str, np.ndarray]
    optimum: float  # the lowest F among the runs with this objective
    origin: str  # of that value, in words
    cost: float | None  # of first coming within the tolerance of it, along the chosen axis
    rank: int | None  # by that cost, if there is a rival


def standings(runs: list[Run], axis: str) -> list[Standing]:
    """For each run that has a record, in the order given."""
    started = [run for run in runs if run.last is not None]
    found: dict[Run, Standing] = {}
    for run in started:
        if run not in found:
            group = [other for other in started if other.same_objective(run)]
            found |= {standing.run: standing for standing in _compared(group, axis)}
    return [found[run] for run in started]


def _compared(group: list[Run], axis: str) -> list[Standing]:
    optimum = best_known([run.history.best for run in group if run.history.best])
    settled = any(run.status == "converged" for run in group)
    proof = "not certified" if optimum.error is None else f"certified to {optimum.error:.0e}"
    origin = f"F* from #{group[optimum.owner].number}, {proof if settled else 'the best so far'}"
    tables = [run.history.columns() for run in group]
    costs = []
    for run, columns in zip(group, tables, strict=True):
        near = columns["objective"] <= optimum.value + (run.settings.tol or 0)
        near[-1] |= run.status == "converged"
        costs.append(float(columns[axis][near.argmax()]) if settled and near.any() else None)
    reached = [cost for cost in costs if cost is not None]
    return [
        Standing(
            run,
            columns,
            optimum.value,
            origin,
            cost,
            1 + sum(other < cost for other in reached) if cost is not None and group[1:] else None,
        )
        for run, columns, cost in zip(group, tables, costs, strict=True)
    ]


def counted(runs: list[Run]) -> list[str]:
    """The kinds of work of which these runs have done any."""
    counts = [run.last.counts for run in runs if run.last]
    return [each.name for each in fields(Counts) if any(getattr(c, each.name) for c in counts)]
