"""Ranking runs on one problem by what it cost each to come within a tolerance of F*."""

from collections.abc import Mapping
from dataclasses import asdict, fields

from ..engine.records import Counts, Record, Result
from ..engine.theory import best_known
from ..errors import InputError

Cost = dict[str, float]  # by the names in `COSTS`
COSTS = ("seconds", "iterations", *(field.name for field in fields(Counts)))


def check_cost(name: str) -> str:
    if name not in COSTS:
        raise InputError(f"There is no cost called {name!r}: choose from {', '.join(COSTS)}.")
    return name


def spent(record: Record) -> Cost:
    return {"seconds": record.seconds, "iterations": record.iteration} | asdict(record.counts)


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
                return spent(record)
        return None


def lowest_objective(results: Mapping[str, Result]) -> tuple[float, str]:
    """The stand-in for F*, and a sentence on how far below it the true minimum can be."""
    lowest, owner, error = best_known(list(results.values()))
    proof = "no run has a duality gap, so the minimum may be lower"
    if error is not None:
        proof = f"a duality gap puts the minimum at most {error:.2g} below it"
    return lowest, f"F* = {lowest:.12g} is the lowest F found, by {list(results)[owner]}; {proof}."
