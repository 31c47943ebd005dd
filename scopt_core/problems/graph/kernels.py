"""Compiled parts of block coordinate ascent on the dual of graph selection.

Everything is scaled so that Z has a unit diagonal. Row j of `coefficients` regresses variable j
on the others: it is −Θⱼ/Θⱼⱼ, and the best column j of Z is Z times it.
"""

import numpy as np

from ...devices.jit import kernel
from ...engine.subsolvers.gram import descend_gram

_MAX_SWEEPS = 2000  # of coordinate descent on one working set
_TOKEN = 1e-30  # a coefficient that is zero, but belongs in the working set


@kernel
def components(covariance: np.ndarray, weights: np.ndarray, rho: float) -> np.ndarray:
    """Label the connected components of |S| > ρ·weights. `weights` may be a broadcast view."""
    size = len(covariance)
    labels, stack = np.full(size, -1), np.empty(size, np.int64)
    for root in range(size):
        if labels[root] >= 0:
            continue
        labels[root], stack[0], depth = root, root, 1
        while depth:
            depth -= 1
            i = stack[depth]
            for j in range(root, size):
                if labels[j] < 0 and abs(covariance[i, j]) > rho * weights[i, j]:
                    labels[j], stack[depth] = root, j
                    depth += 1
    return labels


@kernel
def _combine(z: np.ndarray, rows: np.ndarray, values: np.ndarray, out: np.ndarray) -> None:
    """out = Σ values·z[rows], four rows at a time."""
    out[:] = 0
    for a in range(0, rows.size - 3, 4):
        i, j, k, m = rows[a], rows[a + 1], rows[a + 2], rows[a + 3]
        u, v, w, x = values[a], values[a + 1], values[a + 2], values[a + 3]
        for c in range(out.size):
            out[c] += u * z[i, c] + v * z[j, c] + w * z[k, c] + x * z[m, c]
    for a in range(rows.size // 4 * 4, rows.size):
        i, u = rows[a], values[a]
        for c in range(out.size):
            out[c] += u * z[i, c]


@kernel
def sweep(
    columns: np.ndarray,
    covariance: np.ndarray,
    penalties: np.ndarray,
    z: np.ndarray,
    coefficients: np.ndarray,
    precisions: np.ndarray,
    tolerance: float,
    omega: float,
) -> tuple[float, float]:
    """Maximise log det Z over each of these columns in turn, by a lasso on a working set.

    Returns an estimate of the gain, which is infinite if Z would no longer be positive definite,
    and the multiply-adds spent.
    """
    size, real = len(z), z.dtype.type
    rows, candidates = np.empty(size, np.uint32), np.empty(size, np.uint32)
    values, slopes, bounds = (
        np.empty(size, z.dtype),
        np.empty(size, z.dtype),
        np.empty(size, z.dtype),
    )
    best, excess = np.empty(size, z.dtype), np.empty(size, z.dtype)
    room = np.empty(0, z.dtype)
    gain = work = 0.0
    for j in columns:
        own, target, limit, current = coefficients[j], covariance[j], penalties[j], z[j]
        used = 0
        for i in range(size):
            rows[used] = i
            used += own[i] != 0
        for _ in range(100):
            if used * used > room.size:
                room = np.empty(2 * used * used, z.dtype)
            gram = room[: used * used].reshape(used, used)
            for a in range(used):
                values[a], bounds[a] = own[rows[a]], limit[rows[a]]
            for a in range(used):
                i, slope = rows[a], real(0)
                for b in range(used):
                    gram[a, b] = z[i, rows[b]]
                for b in range(used):
                    slope += gram[a, b] * values[b]
                slopes[a] = target[i] - slope
            sweeps = descend_gram(
                gram, slopes[:used], bounds[:used], values[:used], tolerance, _MAX_SWEEPS
            )
            work += used * (size + used * (sweeps + 4))
            kept = 0
            for a in range(used):
                own[rows[a]] = values[a]
                rows[kept], values[kept] = rows[a], values[a]
                kept += values[a] != 0
            used = kept
            _combine(z, rows[:used], values[:used], best)
            found = 0
            for i in range(size):
                over = abs(target[i] - best[i]) - limit[i]
                if over > 0 and own[i] == 0 and i != j:
                    candidates[found], excess[found] = i, over
                    found += 1
            if found == 0:
                break
            if excess[:found].max() <= 10 * tolerance:
                # Not worth another pass: the next sweep takes them up from a token value.
                for a in range(found):
                    i = candidates[a]
                    own[i] = np.sign(target[i] - best[i]) * _TOKEN
                break
            wanted = min(found, 12 + used // 2)
            cut = np.partition(excess[:found], found - wanted)[found - wanted]
            for a in range(found):
                if excess[a] >= cut:
                    rows[used] = candidates[a]
                    used += 1
        explained = 0.0
        for i in range(size):
            explained += own[i] * best[i]
        if not explained < 1:
            return np.inf, work
        precisions[j] = 1 / (1 - explained)
        best[j], moved, boost = 1, real(0), real(omega)
        for i in range(size):
            move = best[i] - current[i]
            moved += move * move
            current[i] = min(
                max(current[i] + boost * move, target[i] - limit[i]), target[i] + limit[i]
            )
        current[j] = 1
        for i in range(size):
            z[i, j] = current[i]
        gain += moved * precisions[j] ** 2
    return gain, work


@kernel
def assemble(
    covariance: np.ndarray,
    penalties: np.ndarray,
    z: np.ndarray,
    coefficients: np.ndarray,
    precisions: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """Θ, and Z moved to the edge of its box wherever Θ is nonzero, which makes their gap quadratic.

    Each entry of Θ has two estimates, from its row and its column; an edge needs both.
    """
    theta, snapped = np.zeros_like(z), z.copy()
    for j in range(len(z)):
        for i in range(j):
            if abs(coefficients[j, i]) > _TOKEN and abs(coefficients[i, j]) > _TOKEN:
                value = (
                    -(coefficients[j, i] * precisions[j] + coefficients[i, j] * precisions[i]) / 2
                )
                theta[i, j] = theta[j, i] = value
                snapped[i, j] = snapped[j, i] = covariance[j, i] + np.sign(value) * penalties[j, i]
        theta[j, j] = precisions[j]
    return theta, snapped
