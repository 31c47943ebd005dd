"""Ranking runs on one problem by what it cost each to come within a tolerance of F*."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import NamedTuple

from ..records import Record, Result

Cost = dict[str, float]  # seconds, iterations, and the fields of `Counts`


class Descent:
    """A callback for `solve` that keeps the records at which F reached a new low."""

    def __init__(self) -> None:
        self.lows: list[Record] = []

    def __call__(self, record: Record) -> None:
        if not self.lows or record.objective < self.lows[-1].objective:
            self.lows.append(record.without_arrays())

    def cost(self, target: float) -> Cost | None:
        """Of the first iterate with F at or below `target`, if there was one."""
        for record in self.lows:
            if record.objective <= target:
                spent = {"seconds": record.seconds, "iterations": record.iteration}
                return spent | asdict(record.counts)
        return None


class Optimum(NamedTuple):
    objective: float
    source: str  # a sentence


def best_known(results: Mapping[str, Result]) -> Optimum:
    """The lowest F of any run, and how far below it the true minimum can be."""
    name = min(results, key=lambda name: results[name].objective)
    lowest = results[name].objective
    bounds = [r.objective - r.gap for r in results.values() if r.gap is not None]
    if bounds:
        proof = (
            f"a duality gap puts the minimum at most {max(lowest - max(bounds), 0):.2g} below it"
        )
    else:
        proof = "no run has a duality gap, so the minimum may be lower"
    return Optimum(lowest, f"F* = {lowest:.12g} is the lowest F found, by {name}; {proof}.")
