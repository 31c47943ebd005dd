"""Compile, or load from the cache, every kernel before it is needed."""

from threading import Event

from .engine.running import solve
from .kinds.catalogue import KINDS


def warm_up(cancel: Event | None = None) -> None:
    """Takes some tens of seconds on a first start and about one afterwards."""
    kinds = sorted(KINDS.values(), key=lambda kind: not kind.showcase)  # the app opens with that
    for problem, solver in (run for kind in kinds for run in kind.tiny_runs()):
        solve(problem, solver=solver, max_iter=40, cancel=cancel)
