"""Estimates of S from samples, in which NaN is a gap."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...files.tables.columns import centre, second_moments, variances
from .polychoric import polychoric

_BLOCK = 2**21  # numbers in a temporary array
_GO_BETWEENS = 30  # the closest variables, through which an unknown correlation is inferred


def ranks(values: np.ndarray) -> np.ndarray:
    """Within each column, from 1; ties share their mean rank."""
    ranked = np.full(values.shape[::-1], np.nan)
    for column, out in zip(values.T, ranked, strict=True):
        seen = ~np.isnan(column)
        _, level, counts = np.unique(column[seen], return_inverse=True, return_counts=True)
        out[seen] = (counts.cumsum() - (counts - 1) / 2)[level]
    return ranked.T


def normal_scores(values: np.ndarray) -> np.ndarray:
    from scipy.special import ndtri  # slow to import

    return ndtri(ranks(values) / (1 + (~np.isnan(values)).sum(axis=0)))


def pearson(scaled: np.ndarray, gaps: np.ndarray) -> np.ndarray:
    """Of standardised samples with 0 in their gaps; each pair on the rows that have both."""
    if not gaps.any():
        return second_moments(scaled, standardized=True)
    seen, squares, p = (~gaps).astype(float), scaled**2, scaled.shape[1]
    matrix, step = np.zeros((p, p)), max(_BLOCK // p, 1)
    for first in range(0, p, step):
        part = slice(first, first + step)
        shared = np.maximum(seen[:, part].T @ seen, 1)
        sums = scaled[:, part].T @ seen, seen[:, part].T @ scaled
        energies = squares[:, part].T @ seen, seen[:, part].T @ squares
        left, right = (
            np.where((spread := energy - total**2 / shared) > 1e-12 * energy, spread, np.inf)
            for total, energy in zip(sums, energies, strict=True)
        )
        products = scaled[:, part].T @ scaled - sums[0] * sums[1] / shared
        matrix[part] = products / np.sqrt(left * right)
    return (matrix + matrix.T) / 2


def kendall(values: np.ndarray) -> np.ndarray:
    """τ-b: the correlation between the signs of the differences of all pairs of rows."""
    n, p = values.shape
    # All variables at once cost n² in products; one pair at a time costs a sort, and a call.
    if n * n * (100 + p) > 5000 * p * (2000 + n):
        return _kendall_by_pairs(values)
    ranked, gapped = np.array(ranks(values), np.float32, order="C"), np.isnan(values).any()
    products, untied = np.zeros((p, p)), np.zeros((p, p if gapped else 1))
    step = max(_BLOCK // (n * p), 1)
    for first in range(1, n, step):
        lags = range(first, min(first + step, n))
        signs = np.concatenate([ranked[lag:] - ranked[:-lag] for lag in lags])
        np.sign(signs, out=signs)
        if gapped:
            gaps = np.isnan(signs)
            signs[gaps] = 0
            untied += np.abs(signs).T @ (~gaps).astype(np.float32)
        else:
            untied[:, 0] += np.einsum("ij,ij->j", signs, signs)
        products += signs.T @ signs
    return products / np.sqrt(np.maximum(untied * untied.T, 1))


def _kendall_by_pairs(values: np.ndarray) -> np.ndarray:
    from scipy.stats import kendalltau  # slow to import

    matrix, seen = np.eye(values.shape[1]), ~np.isnan(values)
    for i, j in zip(*np.triu_indices_from(matrix, 1), strict=True):
        if (both := seen[:, i] & seen[:, j]).sum() > 2:
            matrix[i, j] = matrix[j, i] = kendalltau(values[both, i], values[both, j]).statistic
    return np.nan_to_num(matrix)


class Correlation(NamedTuple):
    label: str
    made: str  # for the notes
    scores: Callable[[np.ndarray], np.ndarray]  # which keep each column's order and ties


CORRELATIONS = {
    "pearson": Correlation("Pearson", "correlations", np.asarray),
    "spearman": Correlation("Spearman", "Spearman's rank correlations", ranks),
    "kendall": Correlation("Kendall", "Kendall's rank correlations (τ-b)", normal_scores),
    "nonparanormal": Correlation("Nonparanormal", "correlations of normal scores", normal_scores),
    "polychoric": Correlation("Polychoric", "polychoric correlations", normal_scores),
}


class Estimate(NamedTuple):
    matrix: np.ndarray
    samples: np.ndarray  # the scores, centred and scaled as the matrix is, with 0 in a gap
    fewest: int  # rows behind any one entry
    unknown: np.ndarray | None  # the pairs that share too few rows to be estimated
    repair: float  # the largest change that it took to make the correlations semidefinite


def enough_rows(n: int) -> int:
    """For a pair: a correlation of fewer rows is often strong by chance."""
    return min(10, max(3, n // 4))


def estimate(
    scores: np.ndarray, correlation: str, standardize: bool, ratings: np.ndarray | None = None
) -> Estimate:
    """S from the `scores` of that correlation. Polychoric ones need to know the `ratings`."""
    gaps, fewest, unknown = np.isnan(scores), len(scores), None
    samples = centre(scores, standardize=standardize)
    if not (standardize or gaps.any()):
        return Estimate(second_moments(samples, standardized=False), samples, fewest, None, 0.0)
    scaled = samples if standardize else centre(scores, standardize=True)
    matrix = kendall(scores) if correlation == "kendall" else pearson(scaled, gaps)
    if ratings is not None:
        polychoric(scores, ratings, matrix)
    np.fill_diagonal(matrix, 1.0)
    if gaps.any():
        seen = (~gaps).astype(np.float32)
        shared = seen.T @ seen
        unknown = shared < enough_rows(len(scores))
        fewest = int(shared.min(where=~unknown, initial=fewest))
        _complete(matrix, unknown)
    repair = 0.0
    if gaps.any() or ratings is not None:  # the others are Gram matrices
        matrix, repair = semidefinite(matrix)
    if not standardize:
        deviations = np.sqrt(variances(scores))
        matrix *= np.outer(deviations, deviations)
    return Estimate(matrix, samples, fewest, unknown, repair)


def _complete(matrix: np.ndarray, unknown: np.ndarray) -> None:
    """Give unknown pairs the correlation that other variables imply. A zero would make an edge."""
    order = np.argsort(unknown.sum(axis=0), kind="stable")
    for count, variable in enumerate(order):
        earlier = order[:count]  # which are complete among themselves
        lacking, known = earlier[unknown[variable, earlier]], earlier[~unknown[variable, earlier]]
        if lacking.size:
            known = known[np.argsort(-np.abs(matrix[variable, known]))[:_GO_BETWEENS]]
            sizes, vectors = np.linalg.eigh(matrix[np.ix_(known, known)])
            weights = vectors @ (vectors.T @ matrix[variable, known] / np.maximum(sizes, 0.1))
            implied = np.clip(weights @ matrix[np.ix_(known, lacking)], -1, 1)
            matrix[variable, lacking] = matrix[lacking, variable] = implied


def semidefinite(matrix: np.ndarray) -> tuple[np.ndarray, float]:
    """Correlations without their negative eigenvalues, and the largest change of an entry."""
    eigenvalues, vectors = np.linalg.eigh(matrix)
    if eigenvalues[0] > -1e-12 * len(matrix):
        return matrix, 0.0
    vectors = vectors[:, eigenvalues > 0] * np.sqrt(eigenvalues[eigenvalues > 0])
    vectors /= np.linalg.norm(vectors, axis=1, keepdims=True)
    repaired = vectors @ vectors.T
    np.fill_diagonal(repaired, 1.0)
    return repaired, float(np.abs(repaired - matrix).max())
