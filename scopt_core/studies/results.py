"""A study as the user holds it."""

import os
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import Executor
from threading import Event
from typing import Any

from .. import plotting
from ..files.writing import write_atomically
from .figures import constant_charts, plate, profile_chart
from .formats import writer_for
from .plan import cases_of, entries_of
from .race import check_cost
from .running import Run, stream
from .tally import Tally


class Study(Tally):
    """The runs, with their plots and their files."""

    def profile(self, cost: str = "iterations") -> Any:
        """The performance profiles, as a HoloViews object."""
        return plotting.to_holoviews(plate([profile_chart(self, cost)]))

    def against(self, *constants: str, cost: str = "iterations") -> Any:
        """The cost against one constant as curves, or against two as heat maps, in HoloViews."""
        return plotting.to_holoviews(plate(constant_charts(self, constants, cost)))

    def save(self, path: str | os.PathLike[str], cost: str = "iterations") -> None:
        """Write the table or the figure that the file's ending names."""
        write_atomically(path, writer_for(path, bool(self.constants))(self, check_cost(cost)))


def study(
    problems: Any = None,
    step: Any = None,
    *,
    solver: Any = None,
    subsolver: Any = None,
    rhos: Iterable[float] | None = None,
    relative: bool = False,
    seeds: int | Iterable[int] = 1,
    vary: Mapping[str, Iterable[float]] | None = None,
    time_limit: float | None = None,
    executor: Executor | None = None,
    resume: str | os.PathLike[str] | None = None,
    cancel: Event | None = None,
    callback: Callable[[Run], object] | None = None,
    **options: Any,
) -> Study:
    """Run each method on problems × seeds × ρ × the values in `vary`.

    `problems` holds problems, functions from a seed to a problem, and names of built-in suites,
    alone, in a list or by name; None is every suite. `step`, `solver` and `subsolver` take one
    value or several, and `options` are other fields of `Settings`. With `relative`, `rhos`
    multiply each problem's own ρ. Finished runs go to the file `resume`, and are not made again.
    """
    cases = cases_of(problems, seeds, rhos, relative)
    found = Study(entries_of(cases, step, solver, subsolver, vary, **options))
    how: dict[str, Any] = {"executor": executor, "resume": resume, "time_limit": time_limit}
    for run in stream(found.entries, cancel=cancel, **how):
        found.add(run)
        if callback is not None:
            callback(run)
    return found
