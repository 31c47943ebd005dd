"""Samples from known graphs of many kinds, for scoring the ways to choose ρ."""

import math
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

import networkx as nx
import numpy as np


class KnownGraph(NamedTuple):
    name: str
    samples: np.ndarray
    edges: np.ndarray  # p×p, true where there is one


def _grid(p: int, seed: int) -> nx.Graph:
    return nx.grid_2d_graph(math.isqrt(p), p // math.isqrt(p))


def _blocks(p: int, seed: int) -> nx.Graph:
    return nx.random_partition_graph([10] * (p // 10), 0.4, 0, seed)


Shapes = dict[str, Callable[[int, int], nx.Graph]]

# The constants of the default criterion were picked on these and on those from huge.
TUNING: Shapes = {
    "chain": lambda p, seed: nx.path_graph(p),
    "grid": _grid,
    "random": lambda p, seed: nx.gnm_random_graph(p, 3 * p // 2, seed),
    "scale-free": lambda p, seed: nx.barabasi_albert_graph(p, 1, seed),
    "stars": lambda p, seed: nx.disjoint_union_all([nx.star_graph(9)] * (p // 10)),
    "blocks": _blocks,
    "band": lambda p, seed: nx.circulant_graph(p, range(1, 4)),
    "hubs": lambda p, seed: nx.disjoint_union_all([nx.star_graph(19)] * max(p // 20, 1)),
    "sparse": lambda p, seed: nx.gnm_random_graph(p, p // 3, seed),
}
HELD_OUT: Shapes = {
    "small-world": lambda p, seed: nx.watts_strogatz_graph(p, 4, 0.2, seed),
    "tree": lambda p, seed: nx.balanced_tree(3, 8).subgraph(range(p)),
    "geometric": lambda p, seed: nx.random_geometric_graph(p, math.sqrt(1.2 / p), seed=seed),
    "cliques": lambda p, seed: nx.caveman_graph(p // 4, 4),
    "regular": lambda p, seed: nx.random_regular_graph(3, p, seed),
    "clustered": lambda p, seed: nx.powerlaw_cluster_graph(p, 2, 0.5, seed),
}
TUNING_SIZES = (20, 50), (30, 2000), (50, 200), (100, 50), (100, 500), (200, 100), (400, 80)
HELD_OUT_SIZES = (16, 100), (40, 1000), (60, 150), (120, 70), (300, 120)
STRENGTHS = "equal", "mixed", "scaled"


def simulated(name: str, graph: nx.Graph, n: int, strengths: str, seed: int) -> KnownGraph:
    """Partial correlations that are equal, of mixed size and sign, or scaled by the degrees."""
    rng, edges = np.random.default_rng(seed), nx.to_numpy_array(graph) != 0
    sizes = np.triu(edges).astype(float)
    if strengths != "equal":
        sizes *= rng.uniform(0.4, 1, sizes.shape) * rng.choice([-1, 1], sizes.shape)
    sizes += sizes.T
    if strengths == "scaled":
        roots = np.sqrt(np.maximum(np.abs(sizes).sum(axis=0), 1e-9))
        sizes /= np.outer(roots, roots)
    margin = rng.uniform(1.1, 1.4)  # the nearer to 1, the stronger the edges
    precision = sizes - margin * np.linalg.eigvalsh(sizes)[0] * np.eye(len(sizes))
    factor = np.linalg.cholesky(np.linalg.inv(precision))
    samples = rng.standard_normal((n, len(sizes))) @ factor.T
    return KnownGraph(f"{name}_{len(sizes)}_{n}_{strengths}", samples, edges)


def family(
    shapes: Shapes, sizes: tuple[tuple[int, int], ...], draw: int = 0
) -> Iterator[KnownGraph]:
    """Each shape at each size, with the strengths taken in turn."""
    for row, (name, shape) in enumerate(shapes.items()):
        for column, (p, n) in enumerate(sizes):
            seed = zlib.crc32(f"{name} {p} {n} {draw}".encode())
            strengths = STRENGTHS[(row + column + draw) % len(STRENGTHS)]
            yield simulated(name, shape(p, seed), n, strengths, seed)


def from_huge(folder: Path) -> Iterator[KnownGraph]:
    """Those simulated with R's huge."""
    for path in sorted((folder / "graphs").glob("*.npz")):
        with np.load(path) as arrays:
            yield KnownGraph(path.stem, arrays["X"].astype(float), arrays["edges"] != 0)
