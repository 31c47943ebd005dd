"""Looking for the ρ with the lowest score."""

import math
from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from itertools import takewhile
from operator import attrgetter
from threading import Event
from typing import NamedTuple

import numpy as np

from ..engine.problem import Problem
from ..engine.records import Result
from ..engine.settings import Settings
from ..errors import Cancelled, InputError
from ..options import Values
from .paths import Path, solve_paths

DEPTH = 1e-4  # how far below the ρ that empties the solution a search may go
_FOLDS = 5
_PATIENCE, _IN_VAIN = 3, 20  # values of ρ, and further nonzeros, that fail to improve the score
_PATTERN_TOL = 1e-3


class Split(NamedTuple):
    """A problem to solve at `rho_factor` times a candidate ρ, and the loss of its result."""

    problem: Problem
    loss: Callable[[Result], float] = attrgetter("objective")
    rho_factor: float = 1.0


@dataclass
class Search:
    """The mean loss of some splits, at the values of ρ that have been asked for."""

    evidence: Values  # the data and options of `suggest_rho`, each None if it was not given
    rng: np.random.Generator
    settings: Settings | None
    executor: Executor | None
    cancel: Event | None
    progress: Callable[[float, float], object] | None
    splits: Sequence[Split] = ()
    scores: dict[float, float] = field(default_factory=dict)
    latest: dict[int, Result] = field(default_factory=dict)  # warm starts, by split
    notes: list[str] = field(default_factory=list)  # sentences for the user

    def __call__(self, rho: float) -> float:
        paths = [
            Path(split.problem, [rho * split.rho_factor], self.latest.get(index))
            for index, split in enumerate(self.splits)
        ]
        solved = solve_paths(paths, self.settings, self.executor, self.cancel)
        self.latest = {index: result for index, _, result in solved}
        if len(self.latest) < len(paths):
            raise Cancelled
        return self.note_score(rho, self.score([self.latest[at] for at in range(len(paths))]))

    def note_score(self, rho: float, score: float) -> float:
        self.scores[rho] = score
        if self.progress is not None:
            self.progress(rho, score)
        return score

    def score(self, results: Sequence[Result]) -> float:
        pairs = zip(self.splits, results, strict=True)
        return float(np.mean([split.loss(result) for split, result in pairs]))

    def best(self) -> float:
        """Of equal scores, that of the largest ρ: the simplest solution."""
        return min(self.scores, key=lambda rho: (self.scores[rho], -rho))

    def walk(self, rhos: Sequence[float], patience: int) -> None:
        """Along `rhos`, until so many in a row have failed to beat the best score."""
        failures = 0
        for rho in rhos:
            lowest = min(self.scores.values(), default=math.inf)
            if not self._solvable(rho):
                return
            failures = 0 if self.scores[rho] < lowest else failures + 1
            if failures >= patience:
                return

    def scan(self, rhos: Sequence[float], floor: Callable[[Result], float]) -> None:
        """All of `rhos`, for a score with many dips. `floor` bounds the scores after a result."""
        for rho in rhos:
            if not self._solvable(rho) or floor(self.latest[0]) >= min(self.scores.values()):
                return

    def _solvable(self, rho: float) -> bool:
        """Score it, if it is. An indefinite covariance has no minimum below some ρ."""
        try:
            self(rho)
        except InputError:
            if not self.scores:
                raise
        return rho in self.scores

    def descend(self, problem: Problem, splits: Sequence[Split]) -> float:
        """From the ρ that empties the solution, since sparse ones are cheap."""
        self.splits, (low, default, high) = splits, problem.rho_range()
        rhos = [float(f"{rho:.3g}") for rho in steps(high, min(high * DEPTH, low), 1 / 1.2)]
        sizes: dict[float, int] = {}
        for rho in takewhile(self._solvable, rhos):
            sizes[rho], best = self.latest[0].nonzeros, self.best()
            # The score is flat near the top, and may rise until a column in small units enters.
            past = rho <= default and rhos.index(rho) - rhos.index(best) >= _PATIENCE
            if past and sizes[rho] - sizes[best] >= _IN_VAIN:
                break
        return self.best()

    def around(self, problem: Problem, splits: Sequence[Split]) -> float:
        """Out from the default, both ways."""
        self.splits, (low, default, high) = splits, problem.rho_range()
        self(default)
        first, ratio = self.latest, math.sqrt(2)
        self.walk(steps(default, high, ratio)[1:], patience=2)
        self.latest = first
        self.walk(steps(default, low, 1 / ratio)[1:], patience=1 + (self.best() == default))
        return float(f"{self.vertex():.3g}")

    def vertex(self) -> float:
        """The minimum of the parabola in log ρ through the best score and its two neighbours."""
        rhos = sorted(self.scores)
        index = rhos.index(self.best())
        if not 0 < index < len(rhos) - 1:
            return rhos[index]
        before, at, after = (self.scores[rho] for rho in rhos[index - 1 : index + 2])
        shift = (before - after) / (2 * (before - 2 * at + after))
        return float(rhos[index] * (rhos[index + 1] / rhos[index]) ** shift)


def for_patterns(settings: Settings | None) -> Settings:
    """Where only the nonzeros count. A loose tolerance changes a few that are all but zero."""
    settings = settings or Settings()
    return replace(settings, tol=settings.tol or _PATTERN_TOL)


def steps(first: float, last: float, ratio: float) -> list[float]:
    """From `first` by factors of `ratio`, without passing `last`."""
    return [first * ratio**k for k in range(int(math.log(last / first, ratio)) + 1)]


def folds(rows: int, rng: np.random.Generator) -> list[np.ndarray]:
    """For each fold, which rows are held out."""
    if rows < 3:
        raise InputError(f"Cross-validation cannot split {rows} samples: give a number for ρ.")
    fold = rng.permutation(rows) % _FOLDS
    return [fold == index for index in range(min(_FOLDS, rows))]
