"""How likely each pair of variables is to be an edge, judged without any ρ.

Each variable is regressed on the few others that stepwise selection finds. Given those, every
pair has a z-score, which is standard normal where there is no edge. A mixture fitted to all the
scores turns each into a probability (empirical Bayes, as in Efron's local false discovery rate).
"""

import math
from threading import Event
from typing import NamedTuple

import numpy as np

from ...devices.cpu import CPU
from ...errors import Cancelled

_MOST_NEIGHBOURS = 50
_TINY = 1e-9  # of a unit variance: what is left of a variable that others determine
_SCORES = np.arange(241) / 20  # the sizes of z that are told apart
_MEANS = np.array([0, *np.arange(2, 12.5, 0.5)])  # of z; an edge under 2 cannot be told from none
_WEAK_EDGES = 0.1  # for each variable, assumed beforehand, since the scores hardly show them
_UPPER_QUARTILE = 1.15  # of the size of a standard normal
_ROUNDS = 100


class Chances(NamedTuple):
    levels: np.ndarray  # p×p: the place of each pair in `by_level`, on both sides of the diagonal
    by_level: np.ndarray
    total: float  # the expected number of true edges

    def expected_f1(self, precision: np.ndarray) -> float:
        """2·found / (drawn + true), with expectations for the two counts that are unknown."""
        rows, columns = np.nonzero(precision)
        drawn = self.by_level[self.levels[rows, columns][rows < columns]]
        return 2 * float(drawn.sum()) / (drawn.size + self.total) if drawn.size else 0.0

    def ceiling(self, edges: int) -> float:
        """The most that `expected_f1` can be for this many edges or more."""
        return 2 * self.total / (max(edges, self.total, 1) + self.total)


def edge_chances(covariance: np.ndarray, n: float, cancel: Event | None = None) -> Chances:
    size, roots = len(covariance), np.sqrt(np.maximum(covariance.diagonal(), 0))
    scale = np.divide(1, roots, np.zeros(size), where=roots > 0)
    squares = np.empty((size, size), np.float32)
    for variable in range(size):
        if cancel is not None and cancel.is_set():
            raise Cancelled
        squares[variable] = _squared_scores(covariance, scale, n, variable)
    levels, counts = np.empty((size, size), np.uint8), np.zeros(_SCORES.size)
    for variable in range(size):  # by rows, to spare memory
        both_ends = np.sqrt((squares[variable] + squares[:, variable]) / 2)
        levels[variable] = np.rint(np.minimum(both_ends, _SCORES[-1]) / _SCORES[1])
        counts += np.bincount(levels[variable, :variable], minlength=_SCORES.size)
    if not _any_related(covariance, scale, n):
        return Chances(levels, 0 * counts, 0.0)
    by_level = _posterior(_SCORES / _inflation(counts, size), counts, _WEAK_EDGES * size)
    return Chances(levels, by_level, float(counts @ by_level))


def _price(size: int) -> float:
    """The z² that admits a neighbour: about the largest that chance gives among so many."""
    return 2 * math.log(size) + 1


def _squared(explained: np.ndarray, freedom: float) -> np.ndarray:
    """z² of squared partial correlations, by Wallace's approximation to Student's t."""
    return -max(freedom - 0.5, 0) * np.log1p(-np.clip(explained, 0, 1 - _TINY))


def _squared_scores(covariance: np.ndarray, scale: np.ndarray, n: float, own: int) -> np.ndarray:
    """z² of one variable with each other one, given the rest of its chosen neighbours."""
    price, most = _price(len(scale)), min(n / 4, _MOST_NEIGHBOURS)
    target, chosen = covariance[own] * scale * scale[own], np.arange(0)
    for _ in range(4 * _MOST_NEIGHBOURS):
        rows = covariance[chosen] * scale * scale[chosen, None]
        inverse = np.linalg.inv(rows[:, chosen] + _TINY * np.eye(chosen.size))
        slopes = CPU.matmul(inverse, rows)
        left = np.maximum(1 - np.einsum("ij,ij->j", rows, slopes), _TINY)  # of each variance
        shared = target - np.einsum("i,ij->j", target[chosen], slopes)
        scores = _squared(shared**2 / left / left[own], n - 2 - chosen.size)
        scores[left < 100 * _TINY] = scores[own] = 0  # nothing is left of these to relate
        lost = slopes[:, own] ** 2 / np.maximum(inverse.diagonal(), _TINY)  # without each one
        kept = _squared(lost / (lost + left[own]), n - 1 - chosen.size)
        scores[chosen], best = 0, int(scores.argmax())
        gain, scores[chosen] = scores[best], kept
        if chosen.size and kept.min() < price:
            chosen = np.delete(chosen, kept.argmin())
        elif gain > price and chosen.size < most and left[own] > 100 * _TINY:
            chosen = np.append(chosen, best)
        else:
            break
    return scores


def _any_related(covariance: np.ndarray, scale: np.ndarray, n: float) -> bool:
    """Whether the largest correlation, or all together, exceed chance at the 5% level."""
    from scipy.special import chdtri  # slow to import

    pairs, largest, total = math.comb(np.count_nonzero(scale), 2), 0.0, 0.0
    for own in range(1, len(scale)):
        scores = _squared((covariance[own, :own] * scale[:own] * scale[own]) ** 2, n - 2)
        largest, total = max(largest, scores.max()), total + scores.sum()
    return pairs > 0 and (largest > chdtri(1, 0.05 / pairs) or total > chdtri(pairs, 0.05))


def _inflation(counts: np.ndarray, size: int) -> float:
    """How much wider than a standard normal the modest scores lie, beyond sampling error.

    Hidden factors and heavy tails widen them in real data, which would pass for countless edges.
    """
    modest = counts[: np.searchsorted(_SCORES, math.sqrt(_price(size)))].cumsum()
    if not modest[-1]:
        return 1.0
    quartile = np.interp(0.75 * modest[-1], modest, _SCORES[: modest.size] + _SCORES[1] / 2)
    return max(1.0, float(quartile) / _UPPER_QUARTILE / (1 + 2 / math.sqrt(counts.sum())))


def _posterior(scores: np.ndarray, counts: np.ndarray, weak: float) -> np.ndarray:
    """The chance of an edge at each score, with the weights of the means fitted by EM."""
    likelihood = np.exp(-((scores[:, None, None] + np.outer(_MEANS, (-1, 1))) ** 2) / 2).sum(axis=2)
    weights = np.full(_MEANS.size, 0.1 / (_MEANS.size - 1))
    weights[0] = 0.9
    for _ in range(_ROUNDS):
        weights *= counts / (likelihood @ weights) @ likelihood
        weights[1:4] += weak / 3
        weights /= weights.sum()
    return 1 - weights[0] * likelihood[:, 0] / (likelihood @ weights)
