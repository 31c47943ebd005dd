"""A study's runs, and the tables that are read off them."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from statistics import geometric_mean
from typing import TYPE_CHECKING, Any

import numpy as np

from ..export.tables import text_table
from .plan import Entry
from .race import COSTS, Cost, check_cost
from .running import Run

if TYPE_CHECKING:
    from pandas import DataFrame


class Tally:
    """It can be read at any time: a table or a plot covers the cases whose runs have all ended."""

    def __init__(self, entries: Sequence[Entry], runs: Iterable[Run] = ()) -> None:
        self.entries = list(entries)
        self._runs = {run.entry.place: run for run in runs}

    def add(self, run: Run) -> None:
        self._runs[run.entry.place] = run

    @property
    def runs(self) -> list[Run]:
        """In the order of the plan, whatever the order in which they ended."""
        return [run for _, run in sorted(self._runs.copy().items())]

    @property
    def complete(self) -> bool:
        return len(self._runs) == len(self.entries)

    @property
    def labels(self) -> list[str]:
        return list(dict.fromkeys(entry.label for entry in self.entries))

    @property
    def constants(self) -> list[str]:
        """The names of those that were varied."""
        return list(dict.fromkeys(name for entry in self.entries for name in entry.constants))

    def rows(self) -> list[dict[str, Any]]:
        """One flat row for each run."""
        names = self.constants
        return [_flat(run, names) for run in self.runs]

    def frame(self) -> "DataFrame":
        """One row for each run. `cost_…` is what it took to reach F*, and NaN for a failure."""
        import pandas

        frame = pandas.DataFrame(self.rows())
        numbers = ["gap", *(f"cost_{name}" for name in COSTS)] if len(frame) else []
        return frame.astype(dict.fromkeys(numbers, float))

    def by_case(self) -> dict[str, list[Run]]:
        runs, found = self._runs.copy(), defaultdict(list)
        waiting = {entry.case.name for entry in self.entries if entry.place not in runs}
        for entry in self.entries:
            if entry.case.name not in waiting:
                found[entry.case.name].append(runs[entry.place])
        return dict(found)

    def ratios(self, cost: str = "iterations") -> dict[Run, float]:
        """Each run's cost over the lowest on its case; infinite for a failure."""
        check_cost(cost)
        found: dict[Run, float] = {}
        for runs in self.by_case().values():
            costs = {run: _positive(run.cost, cost) for run in runs if run.cost}
            best = min(costs.values(), default=1)
            found |= {run: costs.get(run, math.inf) / best for run in runs}
        return found

    def profiles(self, cost: str = "iterations") -> dict[str, list[tuple[float, float, Run]]]:
        """Dolan and Moré's: the corners (τ, the share of all cases solved within τ of the best)."""
        ratios, found = self.ratios(cost), {}
        for label in self.labels:
            own = sorted(
                (run for run in ratios if run.entry.label == label), key=ratios.__getitem__
            )
            solved = [run for run in own if run.cost]
            found[label] = [(ratios[run], (k + 1) / len(own), run) for k, run in enumerate(solved)]
        return found

    def standings(self, cost: str = "iterations") -> list[dict[str, Any]]:
        """The rows of `wins`."""
        ratios, rows = self.ratios(cost), []
        for label in self.labels:
            own = {run: ratio for run, ratio in ratios.items() if run.entry.label == label}
            solved = [ratio for ratio in own.values() if ratio < math.inf]
            told = [run.facts["theory"] for run in own if run.facts["theory"]]
            steps, short = (sum(each[name] for each in told) for name in ("steps", "shortfalls"))
            rows.append(
                {
                    "method": label,
                    "wins": solved.count(1),
                    "solved": len(solved),
                    "failed": len(own) - len(solved),
                    "mean_ratio": round(geometric_mean(solved), 2) if solved else None,
                    "worst_ratio": round(max(solved), 2) if solved else None,
                    "shortfall_share": round(short / steps, 3) if steps else None,
                }
            )
        return sorted(rows, key=lambda row: (row["failed"], row["mean_ratio"] or math.inf))

    def wins(self, cost: str = "iterations") -> "DataFrame":
        """The fewest failures first. A tie is a win for each, and a failure is never one.

        The ratios are to the best on each case, over those that the method solved.
        """
        import pandas

        return pandas.DataFrame(self.standings(cost)).set_index("method")

    def typical(self, cost: str = "iterations") -> list[dict[str, Any]]:
        """For each method at each of its constants, the geometric mean of the cost over the cases.

        It is NaN where any of them failed, since a mean of the rest would flatter.
        """
        check_cost(cost)
        groups = defaultdict(list)
        for run in (run for runs in self.by_case().values() for run in runs):
            groups[run.entry.label].append(run)
        rows = []
        for runs in groups.values():
            costs = [_positive(run.cost, cost) for run in runs if run.cost]
            failed, entry = len(runs) - len(costs), runs[0].entry
            mean = np.nan if failed else geometric_mean(costs)
            worst = max(runs, key=lambda run: run.cost[cost] if run.cost else math.inf)
            rows.append({"entry": entry, "cost": mean, "failed": failed, "worst": worst})
        return rows

    def __repr__(self) -> str:
        head = f"<Study: {len(self._runs)} of {len(self.entries)} runs; by iterations>"
        return f"{head}\n{text_table(self.standings())}".encode("ascii", "replace").decode()


def _positive(spent: Cost, cost: str) -> float:
    """A count of 0 is taken as 1, since a rule may need no evaluation or no Cholesky at all."""
    return max(spent[cost], 1e-9 if cost == "seconds" else 1)


def _flat(run: Run, constants: Sequence[str]) -> dict[str, Any]:
    facts = run.as_dict()
    cost, theory = facts["cost"] or {}, facts["theory"] or {}
    names = "case problem data seed rho method solver step subsolver outcome status"
    row = {name: facts[name] for name in names.split()}
    measures = {
        "solved": bool(cost),
        **{f"cost_{name}": cost.get(name) for name in COSTS},
        **{name: facts[name] for name in ("iterations", "seconds")},
        **facts["counts"],
        **{name: facts[name] for name in ("objective", "error", "gap", "tol", "nonzeros")},
        **{name: theory.get(name) for name in ("shortfalls", "rises", "left_domain")},
        **facts.get("quality", {}),
        "message": facts["message"],
    }
    for name in constants:
        row[f"constant_{name}" if name in row | measures else name] = facts["constants"].get(name)
    return row | measures
