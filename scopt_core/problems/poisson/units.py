"""The value of one photon, in counts that were never calibrated."""

import numpy as np

from .problem import PoissonImaging


def photon_unit(problem: PoissonImaging) -> float:
    """1 for whole counts; else variance over mean, which makes the values behave like counts."""
    counts = problem.counts
    if np.array_equal(counts, np.round(counts)) or counts.ndim != 2:
        return 1.0
    if problem.ignore is not None:
        counts = np.where(problem.ignore, np.nan, counts)
    # The diagonal difference of a 2×2 block cancels a smooth signal and keeps the variance.
    a, b, c, d = counts[:-1, :-1], counts[:-1, 1:], counts[1:, :-1], counts[1:, 1:]
    lit = a + b + c + d > 0
    ratios = (a - b - c + d)[lit] ** 2 / (a + b + c + d)[lit]
    unit = float(ratios.mean()) if ratios.size else 1.0
    for _ in range(10 * bool(ratios.size)):  # edges give outliers; noise seldom passes 3σ
        unit = float(np.minimum(ratios, 9 * unit).mean())
    return max(unit, 1e-6 * float(problem.counts.max()))
