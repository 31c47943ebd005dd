"""The graphs of a study, from easy to badly conditioned."""

import numpy as np

from .problem import GraphSelection
from .samples import synthetic_graph


def _sampled(kind: str, p: int, n: int, rho: float, seed: int) -> GraphSelection:
    return GraphSelection(synthetic_graph(kind, p, n, seed).covariance, rho)


def _uneven(seed: int) -> GraphSelection:
    """Standard deviations over a range of ten."""
    scales = np.geomspace(0.3, 3, 40)
    covariance = synthetic_graph("random", 40, 200, seed).covariance
    return GraphSelection(covariance * np.outer(scales, scales), 0.1)


def _factors(seed: int) -> GraphSelection:
    """Three common factors explain most of each variable, as they do for stocks or genes."""
    random = np.random.default_rng(seed)
    samples = random.standard_normal((30, 3)) @ random.standard_normal((3, 40))
    samples += 0.5 * random.standard_normal(samples.shape)
    return GraphSelection(np.asarray(np.corrcoef(samples.T)), 0.1)


SUITE = {
    "chain": lambda seed: _sampled("chain", 40, 400, 0.2, seed),
    "hubs": lambda seed: _sampled("hubs", 60, 100, 0.1, seed),
    "few samples": lambda seed: _sampled("grid", 49, 20, 0.05, seed),
    "uneven scales": _uneven,
    "common factors": _factors,
}
