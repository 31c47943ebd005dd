"""Looking for the ρ with the lowest score, or with a given number of edges."""

import math
from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field
from threading import Event

import numpy as np

from ..engine.records import Result
from ..engine.settings import Settings
from ..errors import Cancelled, InputError
from .criteria import Split
from .paths import Path, solve_paths


@dataclass
class Curve:
    """The mean loss of some splits, at the values of ρ that have been asked for."""

    splits: Sequence[Split]
    settings: Settings | None
    executor: Executor | None
    cancel: Event | None
    progress: Callable[[float, float], object] | None
    scores: dict[float, float] = field(default_factory=dict)
    latest: dict[int, Result] = field(default_factory=dict)  # warm starts, by split

    def __call__(self, rho: float) -> float:
        paths = [
            Path(split.problem, [rho * split.rho_factor], self.latest.get(index))
            for index, split in enumerate(self.splits)
        ]
        solved = solve_paths(paths, self.settings, self.executor, self.cancel)
        self.latest = {index: result for index, _, result in solved}
        if len(self.latest) < len(paths):
            raise Cancelled
        losses = [split.loss(self.latest[index]) for index, split in enumerate(self.splits)]
        score = self.scores[rho] = float(np.mean(losses))
        if self.progress is not None:
            self.progress(rho, score)
        return score

    def best(self) -> float:
        """Of equal scores, that of the largest ρ: the simplest solution."""
        return min(self.scores, key=lambda rho: (self.scores[rho], -rho))

    def walk(self, rhos: Sequence[float], patience: int, at_least: int = 0) -> None:
        """Along `rhos`, until so many in a row have failed to beat the best score."""
        failures = 0
        for index, rho in enumerate(rhos):
            lowest = min(self.scores.values(), default=math.inf)
            try:
                failures = 0 if self(rho) < lowest else failures + 1
            except InputError:
                if not self.scores:
                    raise
                return  # an indefinite covariance has no minimum below some ρ
            if failures >= patience and index >= at_least:
                return

    def vertex(self) -> float:
        """The minimum of the parabola in log ρ through the best score and its two neighbours."""
        rhos = sorted(self.scores)
        index = rhos.index(self.best())
        if not 0 < index < len(rhos) - 1:
            return rhos[index]
        before, at, after = (self.scores[rho] for rho in rhos[index - 1 : index + 2])
        shift = (before - after) / (2 * (before - 2 * at + after))
        return float(rhos[index] * (rhos[index + 1] / rhos[index]) ** shift)


def steps(first: float, last: float, ratio: float) -> list[float]:
    """From `first` by factors of `ratio`, without passing `last`."""
    return [first * ratio**k for k in range(int(math.log(last / first, ratio)) + 1)]


def bisect_edges(edges_at: Curve, wanted: int, high: float, floor: float) -> float:
    """The ρ whose number of edges is closest; tied entries can make it skip the one wanted."""
    low = high
    while (found := edges_at(low)) < wanted and low > floor:
        low, high = 0.7 * low, low
    while found != wanted and high / low > 1 + 1e-6 and max(edges_at.scores.values()) > wanted:
        middle = math.sqrt(low * high)
        found = edges_at(middle)
        low, high = (middle, high) if found > wanted else (low, middle)
    return min(edges_at.scores, key=lambda rho: (abs(edges_at.scores[rho] - wanted), -rho))
