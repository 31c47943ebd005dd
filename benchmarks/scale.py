"""Time and peak memory as the data grow."""

import math
from collections.abc import Iterator
from operator import attrgetter
from pathlib import Path

import numpy as np

from .graph import few_samples
from .harness import Row, isolated


def image(side: int) -> tuple[float, int, str]:
    from scopt_core import PoissonImaging, solve
    from scopt_core.io import read_psf
    from scopt_core.samples import picture, simulate_counts

    # Tiled, so that every size has the same detail and so the same work in the prox.
    scene, psf = np.tile(picture("camera"), (side // 256,) * 2), read_psf("gaussian:1.5")
    counts = simulate_counts(scene, psf=psf).counts
    solve(PoissonImaging(counts[:64, :64], psf=psf))
    runs = (solve(PoissonImaging(counts, psf=psf)) for _ in range(3))
    return sorted(map(attrgetter("seconds", "iterations", "status"), runs))[1]


def graph(size: int, parts: int, rho: float) -> tuple[float, int, str]:
    from scopt_core import GraphSelection, solve

    block = few_samples(size // parts, rows=200)
    problem = GraphSelection(block if parts == 1 else np.kron(np.eye(parts), block), rho)
    result = solve(problem)
    return result.seconds, result.nonzeros, result.status


def run(folder: Path, limit: float, fast_peers: bool) -> Iterator[Row]:
    for side in (256, 512, 1024, 2048):
        (seconds, iterations, status), peak = isolated(image, side, limit=600)
        unit = 1e9 * seconds / iterations / (side**2 * math.log2(side**2))
        note = f"{status}; {iterations} iterations, each {unit:.2f} ns × n log₂ n"
        yield Row(f"image {side}²", "auto", seconds, None, peak, note)
    for size, parts in ((5000, 1), (10000, 10)):
        (seconds, nonzeros, status), peak = isolated(graph, size, parts, 0.3, limit=900)
        name = f"p = {size}" + (f" in {parts} components" if parts > 1 else "")
        yield Row(name, "auto", seconds, None, peak, f"{status}; {nonzeros} nonzeros")
