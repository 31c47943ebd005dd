"""Where each variable goes, in a matrix and on a page.

Both come from the covariance alone, so that nothing moves when ρ or the solver changes.
"""

import math
from threading import Event
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.cluster import hierarchy
from scipy.spatial import KDTree
from scipy.spatial.distance import squareform

from ...errors import Cancelled

_MOST_FINELY_ORDERED = 800  # the best order of the leaves takes cubic time
_NEIGHBOURS = 10
_ROUNDS = 300
_PAIRS = 300_000  # that repel in one round; among more variables, a sample stands for the rest


class Arrangement(NamedTuple):
    order: np.ndarray  # the variables, with each cluster together
    positions: np.ndarray  # p×2, in the unit square


def arrange(covariance: np.ndarray, cancel: Event | None = None) -> Arrangement:
    if len(covariance) < 3:
        across = (np.arange(len(covariance)) + 0.5) / len(covariance)
        return Arrangement(np.arange(across.size), np.column_stack([across, 0.5 + 0 * across]))
    deviations = np.sqrt(np.abs(covariance.diagonal()))
    deviations[deviations == 0] = 1
    likeness = np.abs(covariance / deviations[:, None] / deviations).astype(np.float32)
    np.fill_diagonal(likeness, 0)
    positions = _spread(_embed(_affinities(likeness), cancel or Event()))
    return Arrangement(_cluster_order(likeness), positions)


def _cluster_order(likeness: np.ndarray) -> np.ndarray:
    """The leaves of average-linkage clustering on 1 − |correlation|."""
    distances = np.maximum(1 - squareform(likeness, checks=False), 0)
    finely = len(likeness) <= _MOST_FINELY_ORDERED
    return hierarchy.leaves_list(hierarchy.linkage(distances, "average", optimal_ordering=finely))


def _affinities(likeness: np.ndarray) -> sparse.coo_array:
    """Each variable's pull on its closest correlates. A high power mutes those due to chance."""
    size = len(likeness)
    count = min(_NEIGHBOURS, size - 1)
    closest = np.array([np.argpartition(row, -count)[-count:] for row in likeness])
    values = np.take_along_axis(likeness, closest, 1) + 1e-9
    weights = (values / values.max(axis=1, keepdims=True)) ** 4
    weights /= 2 * weights.sum(axis=1, keepdims=True)
    rows = np.repeat(np.arange(size), count)
    pulls = sparse.coo_array((weights.ravel(), (rows, closest.ravel())), (size, size))
    return (pulls + pulls.T).tocoo()


def _embed(pulls: sparse.coo_array, cancel: Event) -> np.ndarray:
    """Gradient descent on the t-SNE loss (van der Maaten and Hinton), with sampled repulsion."""
    size, random = pulls.shape[0], np.random.default_rng(0)
    totals = pulls.sum(axis=1)[:, None]
    points = random.standard_normal((size, 2))
    for _ in range(100):  # towards the smoothest coordinates, from which the layout seldom folds
        points += pulls @ points / totals
        points = np.linalg.qr(points - points.mean(axis=0))[0]
    points, velocity = points * math.sqrt(size), np.zeros_like(points)
    for done in np.arange(_ROUNDS) / _ROUNDS:
        if cancel.is_set():
            raise Cancelled
        apart = points[pulls.row] - points[pulls.col]
        weights = pulls.data / (1 + np.einsum("ij,ij->i", apart, apart))
        pull = np.column_stack([np.bincount(pulls.row, weights * side, size) for side in apart.T])
        others = points[random.permutation(size)[: _PAIRS // size + 1]]
        squares = 1 + (points**2).sum(axis=1)[:, None] + (others**2).sum(axis=1)
        near = 1 / (squares - 2 * points @ others.T)
        scale = size / near.sum()
        near *= near
        push = scale * (near.sum(axis=1)[:, None] * points - near @ others)
        force = push - (3 if done < 0.25 else 1) * pull
        velocity = 0.8 * velocity + (1 - done) * force / np.maximum(totals, 1)
        points += velocity
    return points


def _spread(points: np.ndarray) -> np.ndarray:
    """Fill the unit square, and push apart the points that would hide each other."""
    points = points + np.random.default_rng(0).normal(0, 1e-4, points.shape)
    points = np.linalg.svd(points - points.mean(axis=0), full_matrices=False)[0]  # long side across
    room = 0.62 / math.sqrt(len(points))
    for _ in range(60):
        points = (points - points.min(axis=0)) / np.ptp(points, axis=0)
        distances, nearest = KDTree(points).query(points, min(6, len(points)))
        overlap = np.maximum(room - distances, 0) / np.maximum(distances, 1e-12)
        points += 0.4 * np.einsum("ij,ijk->ik", overlap, points[:, None] - points[nearest])
    return (points - points.min(axis=0)) / np.ptp(points, axis=0)
