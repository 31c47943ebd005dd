"""Ways to choose the ρ of a graph."""

import math
from functools import partial

import numpy as np

from ...devices.cpu import CPU
from ...engine.records import Result
from ...errors import InputError
from ...kinds.parts import Criterion
from ...options import Option
from ...tuning.search import DEPTH, Search, Split, folds, for_patterns, steps
from ...tuning.sending import Sender
from ...tuning.subsampling import SUBSAMPLES, drawn, supports
from .chances import edge_chances
from .edges import edge_count
from .problem import GraphSelection
from .resampling import GraphRows, samples_by_rank

N_SAMPLES = Option(
    "n_samples", int, None, "Samples n", "How many are behind the covariance.", least=2, blank=""
)
GAMMA = Option(
    "gamma",
    float,
    None,
    "γ",
    "Of ebic: 0 is the ordinary BIC, and more keeps fewer edges (default: 0.5).",
    least=0,
    blank="0.5",
)
_USUAL_GAMMA = 0.5  # Foygel and Drton's choice
_SPAN = 0.01  # qgraph's path: 100 values, down to this share of the ρ that empties the graph
_STEP = _SPAN ** (1 / 99)
_HALVINGS = 6
_LEAVING = 0.9  # a few edges leave as ρ falls, so a bound counts on this share staying
_STARS_SUBSAMPLES, _STARS_LIMIT = 20, 0.05  # those of Liu, Roeder and Wasserman
_STARS_BATCH = 6  # values of ρ in one task


def _sample_size(problem: GraphSelection, search: Search) -> int:
    n, samples = search.evidence.n_samples, search.evidence.samples
    if n is None and samples is not None:
        n = len(GraphRows.of(problem, samples))
    if n is None and (n := samples_by_rank(problem.covariance)):
        search.notes.append(
            f"The covariance has rank {n - 1:,}, so it is taken to come from {n:,} samples; "
            "give their number if it does not."
        )
    if n is None or n < 2:
        raise InputError(
            "A covariance does not say how far it can be trusted: give the number of samples "
            "behind it (2 or more), or ask for a number of edges."
        )
    return n


def _rounded_path(high: float, ratio: float) -> list[float]:
    """In three digits, but for the first: that must leave the graph empty."""
    return [high, *(float(f"{rho:.3g}") for rho in steps(high, high * DEPTH, ratio)[1:])]


def _refine(search: Search, edges: dict[float, int], size: int) -> None:
    """Halve the steps beside the best ρ while they add over one edge for each variable.

    Correlations near 1 can take a graph from empty to dense in one step.
    """
    for _ in range(_HALVINGS):
        rhos, best = sorted(edges), search.best()
        place = rhos.index(best)
        for other in rhos[max(place - 1, 0) : place + 2]:
            if abs(edges[other] - edges[best]) > size:
                search(float(f"{math.sqrt(other * best):.5g}"))


def _by_recovery(problem: GraphSelection, search: Search) -> float:
    n: float = _sample_size(problem, search)
    if (gaps := getattr(search.evidence.samples, "gaps", None)) is not None:
        n *= float(np.mean((1 - gaps.mean(axis=1)) ** 2))  # the rows that a pair has, on average
    chances = edge_chances(problem.covariance, n, search.cancel)
    search.settings = for_patterns(search.settings)
    edges: dict[float, int] = {}

    def loss(result: Result) -> float:
        edges[result.rho] = edge_count(result.solution)
        return 1 - chances.expected_f1(result.solution)

    def floor(result: Result) -> float:
        full = edges[result.rho] == math.comb(problem.shape[0], 2)
        return math.inf if full else 1 - chances.ceiling(int(_LEAVING * edges[result.rho]))

    search.splits = [Split(problem, loss)]
    search.scan(_rounded_path(problem.rho_range().high, _STEP), floor)
    _refine(search, edges, problem.shape[0])
    if not chances.total:
        search.notes.append("The correlations are no larger than chance would make them.")
    return search.best()


def _misfit(covariance: np.ndarray, result: Result) -> float:
    """−log det Θ + tr(SΘ): twice the negative log-likelihood of one sample, up to a constant."""
    factor = CPU.cholesky(result.solution)
    return (
        math.inf if factor is None else CPU.dot(covariance, result.solution) - CPU.log_det(factor)
    )


def _least_misfit(problem: GraphSelection, share: float) -> float:
    """A bound for all ρ down to this share of the one that empties the graph.

    No Θ fits better than S⁻¹. And at an optimum the misfit is tr(SΘ) + log det Z, where Z has the
    largest determinant within ρ of S: at least that of S with its correlations shrunk.
    """

    def log_det(matrix: np.ndarray) -> float:
        factor = CPU.cholesky(matrix)
        return -math.inf if factor is None else CPU.log_det(factor)

    covariance = problem.covariance
    shrunk = (1 - share) * covariance + share * np.diag(covariance.diagonal())
    within_reach = problem.weights is None or problem.weights.all()
    return max(
        len(covariance) + log_det(covariance), log_det(shrunk) if within_reach else -math.inf
    )


def _by_ebic(problem: GraphSelection, search: Search) -> float:
    n, gamma = _sample_size(problem, search), search.evidence.gamma
    price = math.log(n) + 4 * (_USUAL_GAMMA if gamma is None else gamma) * math.log(
        problem.shape[0]
    )

    def loss(result: Result) -> float:
        return n * _misfit(problem.covariance, result) + price * edge_count(result.solution)

    # Variables in small units get their edges later.
    variances = problem.covariance.diagonal()
    evenness = variances.min() / variances.max() if variances.min() > 0 else 0
    span, high = max(_SPAN * evenness, DEPTH), problem.rho_range().high
    rhos, least = steps(high, high * span * 0.999, _STEP), n * _least_misfit(problem, span)
    search.splits = [Split(problem, loss)]
    search.scan(rhos, lambda result: least + price * _LEAVING * edge_count(result.solution))
    if search.best() == rhos[-1]:
        search.notes.append(
            "Warning: extended BIC is lowest at the smallest ρ tried, so the graph may not be "
            "sparse; raise γ, or choose by recovery."
        )
    return search.best()


def _by_stars(problem: GraphSelection, search: Search) -> float:
    """The last ρ before subsamples disagree on too many of the pairs."""
    rows, count = GraphRows.of(problem, search.evidence.samples), search.evidence.subsamples
    size = int(min(10 * math.sqrt(len(rows)), 0.8 * len(rows)))
    draws = drawn(len(rows), size, count or _STARS_SUBSAMPLES, search.rng)
    rhos, p = _rounded_path(problem.rho_range().high, 1 / 1.1), problem.shape[0]
    solving = search.settings, Sender(search.executor), search.executor, search.cancel
    for first in range(0, len(rhos), _STARS_BATCH):
        batch = rhos[first : first + _STARS_BATCH]
        for place, found in enumerate(zip(*supports(rows, draws, batch, *solving), strict=True)):
            shares = np.unique(np.concatenate(found), return_counts=True)[1] / len(draws)
            instability = float(np.sum(2 * shares * (1 - shares))) / max(p * (p - 1), 1)
            search.note_score(batch[place], instability)
            if instability > _STARS_LIMIT:
                return rhos[max(first + place - 1, 0)]
    return rhos[-1]


def _by_folds(problem: GraphSelection, search: Search) -> float:
    rows = GraphRows.of(problem, search.evidence.samples)
    splits = [
        Split(rows.posed(~held), partial(_misfit, rows.held_out(held)))
        for held in folds(len(rows), search.rng)
    ]
    return search.descend(problem, splits)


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


def _by_edges(problem: GraphSelection, search: Search) -> float:
    wanted, most = search.evidence.edges, math.comb(problem.shape[0], 2)
    if not 0 <= wanted <= most:
        raise InputError(f"This graph cannot have {wanted:,} edges: ask for 0 to {most:,}.")
    search.splits = [Split(problem, lambda result: edge_count(result.solution))]
    high = problem.rho_range().high
    return bisect_edges(search, wanted, high * (1 + 1e-6), high * DEPTH)


CRITERIA = {
    "recovery": Criterion(
        "Best recovery",
        "Judges how likely each edge is to be real, and balances missed edges against false ones.",
        "Expected edge error, 1 − F1",
        _by_recovery,
        N_SAMPLES,
    ),
    "ebic": Criterion(
        "Extended BIC",
        "Weighs the fit against the number of edges. With few samples it keeps very few.",
        "Extended BIC",
        _by_ebic,
        N_SAMPLES,
        takes=(GAMMA,),
    ),
    "stars": Criterion(
        "StARS",
        "Finds the densest graph on which subsamples still agree.",
        "StARS instability",
        _by_stars,
        requires="samples",
        takes=(SUBSAMPLES,),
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
