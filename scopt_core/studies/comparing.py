"""A race: several methods on one problem, from one start, each with its whole result."""

from collections.abc import Callable, Iterator, Mapping
from threading import Event
from typing import TYPE_CHECKING, Any

import numpy as np

from .. import plotting
from ..engine.methods import resolve
from ..engine.problem import Problem
from ..engine.records import Record, Result
from ..engine.running import solve
from ..engine.settings import Settings
from ..errors import InputError
from ..export.run import method_name
from ..export.tables import text_table
from .plan import methods_of, settings_from
from .race import COSTS, Descent, check_cost, lowest_objective

if TYPE_CHECKING:
    from pandas import DataFrame


class Race(Mapping[str, Result]):
    """The results by the names of their methods. F* is the lowest F that any of them found."""

    def __init__(
        self,
        settings: Mapping[str, Settings],
        results: Mapping[str, Result],
        descents: Mapping[str, Descent],
    ) -> None:
        self.settings, self._results = dict(settings), dict(results)
        self.optimum, self.source = lowest_objective(results)
        self.tol = float(next(iter(settings.values())).tol or 0)
        self.costs = {name: descents[name].cost(self.optimum + self.tol) for name in results}
        for name, result in results.items():
            if result.status == "failed":  # in a race of faults alone, F* is the start's F
                self.costs[name] = None

    def __getitem__(self, name: str) -> Result:
        return self._results[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._results)

    def __len__(self) -> int:
        return len(self._results)

    def ranking(self, cost: str = "iterations") -> list[str]:
        """By the cost of coming within the tolerance of F*. Those that never did come last."""

        def merit(name: str) -> tuple[float, ...]:
            spent = self.costs[name]
            return (0, spent[cost], spent["seconds"]) if spent else (1, self[name].objective)

        check_cost(cost)
        return sorted(self, key=merit)

    def standings(self, cost: str = "iterations") -> list[dict[str, Any]]:
        """The rows of `frame`."""
        rows = []
        for place, name in enumerate(self.ranking(cost), 1):
            result, spent = self[name], self.costs[name] or {}
            rows.append(
                {
                    "rank": place if spent else None,
                    "method": name,
                    "status": result.status,
                    **{key: spent.get(key) for key in COSTS},
                    "error": result.objective - self.optimum,
                    "shortfalls": result.theory and result.theory.shortfalls,
                }
            )
        return rows

    def frame(self, cost: str = "iterations") -> "DataFrame":
        """One row for each method, the winner first, with its costs up to F*."""
        import pandas

        return pandas.DataFrame(self.standings(cost)).set_index("method")

    def plot(self) -> Any:
        """F − F*, λ and α over the iterations, as a Matplotlib figure."""
        return plotting.to_matplotlib(plotting.convergence(self))

    def holoviews(self) -> Any:
        return plotting.to_holoviews(plotting.convergence(self))

    def __repr__(self) -> str:
        return text_table(self.standings()).encode("ascii", "replace").decode()


def race(
    methods: Mapping[str, Settings],
    run: Callable[[Settings, Descent], Result],
    cancel: Event | None,
) -> Race:
    """One after another, so that their times can be compared."""
    results, descents = {}, {name: Descent() for name in methods}
    for name, settings in methods.items():
        results[name] = run(settings, descents[name])
        if cancel is not None and cancel.is_set():
            break
    return Race(methods, results, descents)


def compare(
    problem: Problem,
    step: Any = None,
    *,
    solver: Any = None,
    subsolver: Any = None,
    start: np.ndarray | Record | Result | None = None,
    cancel: Event | None = None,
    **options: Any,
) -> Race:
    """Race every combination of `step`, `solver` and `subsolver`, each one value or several.

    With none of the three, it races the paper's five rules. `options` are fields of `Settings`.
    """
    if problem.channels[1:]:
        raise InputError("A comparison takes one grey image: choose a channel.")
    wanted = methods_of(problem.kind, step, solver, subsolver)
    resolved = [resolve(problem, settings_from(options | method)) for method in wanted]
    return race(
        {method_name(settings): settings for settings in resolved},
        lambda settings, seen: solve(problem, settings, start=start, cancel=cancel, callback=seen),
        cancel,
    )
