"""Ways to choose the ρ of a graph."""

import math
from functools import partial

import numpy as np

from ...devices.cpu import CPU
from ...engine.records import Result
from ...errors import InputError
from ...kinds.parts import Criterion
from ...options import Option
from ...tuning.search import DEPTH, Search, Split, folds
from .edges import edge_count
from .problem import GraphSelection

EBIC_GAMMA = 0.5  # Foygel and Drton's choice


def _misfit(covariance: np.ndarray, result: Result) -> float:
    """−log det Θ + tr(SΘ): twice the negative log-likelihood of one sample, up to a constant."""
    factor = CPU.cholesky(result.solution)
    return (
        math.inf if factor is None else CPU.dot(covariance, result.solution) - CPU.log_det(factor)
    )


def extended_bic(problem: GraphSelection, n_samples: int) -> list[Split]:
    price = math.log(n_samples) + 4 * EBIC_GAMMA * math.log(problem.shape[0])

    def loss(result: Result) -> float:
        return n_samples * _misfit(problem.covariance, result) + price * edge_count(result.solution)

    return [Split(problem, loss)]


def graph_folds(
    problem: GraphSelection, samples: np.ndarray, rng: np.random.Generator
) -> list[Split]:
    if samples.shape[1] != problem.shape[0]:
        raise InputError(
            f"The samples have {samples.shape[1]} columns for {problem.shape[0]} variables: "
            "give one row for each sample."
        )
    # Samples in their own units are brought to those of the covariance, which set the scale of ρ.
    samples = samples - samples.mean(axis=0)
    spread = samples.std(axis=0)
    samples *= np.sqrt(np.abs(problem.covariance.diagonal())) / np.where(spread > 0, spread, 1)

    def moments(rows: np.ndarray) -> np.ndarray:
        return rows.T @ rows / len(rows)

    def loss(rows: np.ndarray, result: Result) -> float:
        return _misfit(moments(rows), result)

    options = {"penalize_diagonal": problem.penalize_diagonal, "weights": problem.weights}
    return [
        Split(GraphSelection(moments(samples[~held]), **options), partial(loss, samples[held]))  # type: ignore[arg-type]
        for held in folds(len(samples), rng)
    ]


def bisect_edges(edges_at: Search, wanted: int, high: float, floor: float) -> float:
    """The ρ whose number of edges is closest; tied entries can make it skip the one wanted."""
    low = high
    while (found := edges_at(low)) < wanted and low > floor:
        low, high = 0.7 * low, low
    while found != wanted and high / low > 1 + 1e-6 and max(edges_at.scores.values()) > wanted:
        middle = math.sqrt(low * high)
        found = edges_at(middle)
        low, high = (middle, high) if found > wanted else (low, middle)
    return min(edges_at.scores, key=lambda rho: (abs(edges_at.scores[rho] - wanted), -rho))


def _by_ebic(problem: GraphSelection, search: Search) -> float:
    given = search.evidence
    n_samples = given.n_samples
    if n_samples is None and given.samples is not None:
        n_samples = len(given.samples)
    if n_samples is None or n_samples < 2:
        raise InputError(
            "A covariance does not say how far it can be trusted: give the number of samples "
            "behind it (2 or more), or ask for a number of edges."
        )
    return search.descend(problem, extended_bic(problem, n_samples))


def _by_folds(problem: GraphSelection, search: Search) -> float:
    if search.evidence.samples is None:
        raise InputError(
            "Cross-validation needs the samples, not just their covariance: "
            "give them, or choose ebic."
        )
    return search.descend(problem, graph_folds(problem, search.evidence.samples, search.rng))


def _by_edges(problem: GraphSelection, search: Search) -> float:
    wanted, most = search.evidence.edges, math.comb(problem.shape[0], 2)
    if not 0 <= wanted <= most:
        raise InputError(f"This graph cannot have {wanted:,} edges: ask for 0 to {most:,}.")
    search.splits = [Split(problem, lambda result: edge_count(result.solution))]
    high = problem.rho_range().high
    return bisect_edges(search, wanted, high * (1 + 1e-6), high * DEPTH)


CRITERIA = {
    "ebic": Criterion(
        "Extended BIC",
        "Weighs the fit against the number of edges, and keeps few false ones.",
        "Extended BIC",
        _by_ebic,
        Option(
            "n_samples",
            int,
            None,
            "Samples n",
            "How many are behind the covariance.",
            least=2,
            blank="",
        ),
    ),
    "cross-validation": Criterion(
        "Cross-validation",
        "Scores each ρ on held-out samples, in five folds.",
        "Cross-validated misfit",
        _by_folds,
        requires="samples",
    ),
    "edges": Criterion(
        "A number of edges",
        "Finds the ρ that leaves this many edges.",
        "Number of edges",
        _by_edges,
        Option(
            "edges", int, None, "Edges", "Choose the ρ that leaves this many.", least=0, blank=""
        ),
    ),
}
