"""Strong correlations that a single row makes."""

from typing import NamedTuple

import numpy as np

_STRONG = 0.3
_ERRORS = 3.5  # standard errors of a correlation, by which one row has to move it
_MOST_PAIRS = 1000
_BLOCK = 2**18  # numbers in a temporary array


class Fragile(NamedTuple):
    first: int
    second: int
    row: int
    correlation: float
    without: float  # that row


def fragile_pairs(values: np.ndarray, covariance: np.ndarray) -> list[Fragile]:
    """Of each variable and its closest partner, those that one row doubles; strongest first."""
    spreads = np.sqrt(covariance.diagonal())
    spreads = np.where(spreads > 0, spreads, np.inf)
    pairs = {}
    for at, row in enumerate(covariance):
        sizes = np.abs(row) / spreads / spreads[at]
        sizes[at] = 0
        if sizes[partner := int(sizes.argmax())] >= _STRONG:
            pairs[min(at, partner), max(at, partner)] = sizes[partner]
    strongest = sorted(pairs, key=pairs.__getitem__)[-_MOST_PAIRS:]
    ends, step = np.array(strongest), max(_BLOCK // len(values), 1)
    found = (_fragile(values, *ends[at : at + step].T) for at in range(0, len(ends), step))
    return sorted((pair for part in found for pair in part), key=lambda p: -abs(p.correlation))


def _fragile(values: np.ndarray, first: np.ndarray, second: np.ndarray) -> list[Fragile]:
    both = ~np.isnan(values[:, first] + values[:, second])
    n = np.maximum(both.sum(axis=0), 3)

    def unit(columns: np.ndarray) -> np.ndarray:
        centred = np.where(both, columns - np.sum(columns, axis=0, where=both) / n, 0)
        centred /= np.maximum(np.abs(centred).max(axis=0), 1e-300)
        return centred / np.maximum(np.linalg.norm(centred, axis=0), 1e-300)

    x, y, share = unit(values[:, first]), unit(values[:, second]), n / (n - 1)
    r = (x * y).sum(axis=0)
    left = np.maximum(1 - share * x * x, 0) * np.maximum(1 - share * y * y, 0)
    without = (r - share * x * y) / np.sqrt(np.where(left > 1e-20, left, np.inf))
    rows = (without * np.sign(r)).argmin(axis=0)
    least = without[rows, np.arange(len(r))]
    moved = np.abs(np.subtract(*np.arctanh(np.clip([r, least], -0.9999, 0.9999)))) * np.sqrt(n - 3)
    return [
        Fragile(int(first[at]), int(second[at]), int(rows[at]), float(r[at]), float(least[at]))
        for at in np.flatnonzero((least * r < r * r / 2) & (moved > _ERRORS))
    ]
