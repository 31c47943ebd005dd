"""How often each entry of a solution is nonzero, over subsamples of the data."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor
from threading import Event
from typing import Any, Protocol

import numpy as np

from ..engine.problem import Problem
from ..engine.settings import Settings
from ..errors import Cancelled, InputError
from ..kinds.catalogue import kind_of
from ..kinds.kind import Kind
from ..options import Option
from .paths import Path, solve_paths
from .search import for_patterns
from .sending import Sender, in_order

USUAL_SUBSAMPLES = 50
FEWEST_SAMPLES = 6
SUBSAMPLES = Option(
    "subsamples",
    int,
    None,
    "Subsamples",
    "How many random halves of the samples show how sure each edge is, such as 50, or 0 for "
    "none. StARS draws as many (default: 20).",
    least=0,
    most=10_000,
    blank="automatic",
)


class Rows(Protocol):
    """The samples behind a problem. It goes to the workers by pickle."""

    def __len__(self) -> int: ...

    def posed(self, rows: np.ndarray) -> Problem: ...


class ResampledKind(Kind):
    """One whose problems can be posed again on some of their samples."""

    stability_formats: tuple[str, ...] = ()  # the exports that hold `Result.stability`

    def rows(self, problem: Any, samples: Any) -> Rows:
        raise NotImplementedError


def stability(
    problem: Problem,
    samples: Any,
    *,
    subsamples: int = USUAL_SUBSAMPLES,
    settings: Settings | None = None,
    seed: int = 0,
    executor: Executor | None = None,
    cancel: Event | None = None,
    progress: Callable[[int], object] | None = None,
) -> np.ndarray:
    """For each entry of Θ, the share of random halves of the samples in which it is nonzero.

    `samples` is what `io.read_covariance` returned, or an array with a row for each sample.
    `progress` gets the number of halves solved. Setting `cancel` raises `errors.Cancelled`.
    """
    if not isinstance(kind := kind_of(problem), ResampledKind):
        raise InputError(f"The {problem.kind} problem has no edges to count: give a graph.")
    rows = kind.rows(problem, samples)
    draws = drawn(len(rows), len(rows) // 2, subsamples, np.random.default_rng(seed))
    counts = np.zeros(problem.solution_shape)
    found = supports(rows, draws, [problem.rho], settings, Sender(executor), executor, cancel)
    for done, (places,) in enumerate(found, 1):
        counts.ravel()[places] += 1
        if progress is not None:
            progress(done)
    counts /= subsamples
    return counts


def drawn(total: int, size: int, count: int, rng: np.random.Generator) -> list[np.ndarray]:
    """The rows of each subsample, without replacement."""
    if not (SUBSAMPLES.accepts(count) and count >= 2):
        raise InputError(f"There cannot be {count} subsamples: give 2 to {SUBSAMPLES.most:,}.")
    if total < FEWEST_SAMPLES:
        raise InputError(
            f"{total} samples are too few to subsample: give {FEWEST_SAMPLES} or more."
        )
    return [np.sort(rng.permutation(total)[:size]) for _ in range(count)]


def supports(
    rows: Rows,
    draws: Sequence[np.ndarray],
    rhos: Sequence[float],
    settings: Settings | None,
    sent: Sender,
    executor: Executor | None,
    cancel: Event | None,
) -> Iterator[list[np.ndarray]]:
    """For each draw and each ρ, the flat places of the nonzeros: all that a worker sends back."""
    calls = ((_supports, sent(rows), draw, rhos, for_patterns(settings)) for draw in draws)
    return in_order(calls, executor, cancel)


def _supports(
    rows: Rows, draw: np.ndarray, rhos: Sequence[float], settings: Settings, cancel: Event | None
) -> list[np.ndarray]:
    solved = solve_paths([Path(rows.posed(draw), rhos)], settings, None, cancel)
    found = [np.flatnonzero(result.solution) for _, _, result in solved]
    if len(found) < len(rhos):
        raise Cancelled
    return found
