"""Time and peak memory as the data grow.

`python -m benchmarks.scale 10000` runs one connected graph of that size, beyond the suite's.
"""

import math
import sys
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


def graph_row(size: int, parts: int = 1, limit: float = 900) -> Row:
    outcome, peak = isolated(graph, size, parts, 0.3, limit=limit)
    name = f"p = {size}" + (f" in {parts} components" if parts > 1 else "")
    if isinstance(outcome, Exception):
        return Row(name, "auto", None, None, peak, repr(outcome), reached=False)
    seconds, nonzeros, status = outcome
    return Row(name, "auto", seconds, None, peak, f"{status}; {nonzeros} nonzeros")


def run(folder: Path, limit: float, fast_peers: bool) -> Iterator[Row]:
    for side in (256, 512, 1024, 2048):
        (seconds, iterations, status), peak = isolated(image, side, limit=600)
        unit = 1e9 * seconds / iterations / (side**2 * math.log2(side**2))
        note = f"{status}; {iterations} iterations, each {unit:.2f} ns × n log₂ n"
        yield Row(f"image {side}²", "auto", seconds, None, peak, note)
    yield graph_row(5000)
    yield graph_row(10000, parts=10)


if __name__ == "__main__":
    from . import report

    print(report.HEADER)
    for size in sys.argv[1:] or ["10000"]:
        print(report.line(graph_row(int(size), limit=3600), []))
