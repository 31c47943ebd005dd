"""Covariances: synthetic ones with a known graph, and one of real pictures."""

import math

import numpy as np

from ...files import limits
from ...files.tables.columns import centre, second_moments
from ...kinds.checks import check_at_least, check_choice, generator
from .data import CovarianceData

Edges = list[tuple[int, int]]

_STAR = 10  # nodes around and including each hub
_RADIUS = 0.85  # spectral radius of the partial correlations: strong edges, yet well conditioned


def _chain(p: int, rng: np.random.Generator) -> Edges:
    return [(node - 1, node) for node in range(1, p)]


def _grid(p: int, rng: np.random.Generator) -> Edges:
    width = math.ceil(math.sqrt(p))
    across = [(node - 1, node) for node in range(p) if node % width]
    return across + [(node - width, node) for node in range(width, p)]


def _hubs(p: int, rng: np.random.Generator) -> Edges:
    return [(node - node % _STAR, node) for node in range(p) if node % _STAR]


def _random(p: int, rng: np.random.Generator) -> Edges:
    """About p edges, drawn uniformly."""
    pairs = ((int(node), int(node + rng.integers(1, p)) % p) for node in rng.integers(p, size=p))
    return sorted({(min(pair), max(pair)) for pair in pairs})


_GRAPHS = {"chain": _chain, "grid": _grid, "hubs": _hubs, "random": _random}
GRAPH_KINDS = tuple(_GRAPHS)


def synthetic_graph(kind: str, p: int = 60, n: int = 400, seed: int = 0) -> CovarianceData:
    """Correlations of `n` Gaussian samples whose precision matrix has a graph of this kind.

    `truth` is the inverse of the true correlation matrix, so it is on the scale of the estimate.
    """
    check_choice("graph", kind, GRAPH_KINDS)
    check_at_least("number of variables p", p, 2)
    check_at_least("number of samples n", n, 2)
    limits.check_variables("The graph", p)
    limits.check_values("The sample", (n, p))
    rng = generator(seed)
    first, second = np.array(_GRAPHS[kind](p, rng)).T
    degree = np.bincount(np.concatenate([first, second]), minlength=p)
    # Dividing by the degrees bounds the spectral radius by 1 whatever the graph.
    partial = _RADIUS / np.sqrt(degree[first] * degree[second])
    partial = np.minimum(partial, 0.45) * rng.choice([-1.0, 1.0], size=len(partial))
    precision = np.eye(p)
    precision[first, second] = precision[second, first] = -partial

    covariance = np.linalg.inv(precision)
    deviation = np.sqrt(np.diag(covariance))
    draws = rng.standard_normal((n, p)) @ np.linalg.cholesky(covariance).T
    samples = centre(draws, standardize=True)
    return CovarianceData(
        second_moments(samples, standardized=True),
        names=tuple(f"x{index + 1}" for index in range(p)),
        n_samples=n,
        samples=samples,
        truth=precision * np.outer(deviation, deviation),
        name=f"{kind.capitalize()} graph",
        notes=(
            f"Correlations of {n} simulated samples of {p} variables, seed {seed}.",
            f"The true graph has {len(first)} edges.",
        ),
    )


def faces_covariance() -> CovarianceData:
    """Correlations between the 625 pixels of 200 real 25×25 patches. Singular, since n < p."""
    from skimage import data

    patches = np.asarray(data.lfw_subset(), dtype=float)
    count, height, width = patches.shape
    samples = centre(patches.reshape(count, -1), standardize=True)
    return CovarianceData(
        second_moments(samples, standardized=True),
        names=tuple(f"r{row + 1}c{column + 1}" for row, column in np.ndindex(height, width)),
        n_samples=count,
        samples=samples,
        name="Face pixels",
        notes=(
            f"Correlations between the pixels of {count} patches of {height}×{width}, half of "
            "them faces and half background.",
            "From Labeled Faces in the Wild (Huang, Mattar, Lee and Learned-Miller), "
            "as shipped with scikit-image.",
        ),
    )
