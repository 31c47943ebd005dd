"""Compiled parts of block coordinate ascent on the dual of graph selection.

Everything is scaled so that Z has a unit diagonal. Row j of `coefficients` regresses variable j
on the others: it is −Θⱼ/Θⱼⱼ, and the best column j of Z is Z times it.

`centre`, `penalties` and `roots` are a `Box`; `rows`, `columns` and `values` are a `Sparse` Θ.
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
    centre: np.ndarray,
    penalties: np.ndarray,
    roots: np.ndarray,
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
    limit, room = np.empty(size, z.dtype), np.empty(0, z.dtype)
    gain = work = 0.0
    for j in columns:
        own, target, current = coefficients[j], centre[j], z[j]
        unscaled, root = penalties[min(j, len(penalties) - 1)], roots[j]
        for i in range(size):
            limit[i] = unscaled[i] / (root * roots[i])
        limit[j] = 0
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
    coefficients: np.ndarray, precisions: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Θ below its diagonal. An edge needs both of its estimates, from its row and its column."""
    most = 0
    for j in range(len(coefficients)):
        for i in range(j):
            most += coefficients[j, i] != 0
    rows, columns, values = np.empty(most, np.int32), np.empty(most, np.int32), np.empty(most)
    found = 0
    for j in range(len(coefficients)):
        for i in range(j):
            if abs(coefficients[j, i]) > _TOKEN and abs(coefficients[i, j]) > _TOKEN:
                rows[found], columns[found] = j, i
                values[found] = (
                    -(coefficients[j, i] * precisions[j] + coefficients[i, j] * precisions[i]) / 2
                )
                found += 1
    return rows[:found], columns[:found], values[:found]


@kernel
def copy_upper(matrix: np.ndarray, sheet: np.ndarray) -> None:
    for i in range(len(sheet)):
        source, row = matrix[i, i:], sheet[i, i:]
        for j in range(row.size):
            row[j] = source[j]


@kernel
def spread(
    diagonal: np.ndarray,
    rows: np.ndarray,
    columns: np.ndarray,
    values: np.ndarray,
    centre: np.ndarray,
    penalties: np.ndarray,
    roots: np.ndarray,
    sheet: np.ndarray,
) -> float:
    """Write Θ into the upper triangle of `sheet`, and return tr(SΘ) + g(Θ)."""
    total = 0.0
    for i in range(len(sheet)):
        sheet[i, i:] = 0
        sheet[i, i] = diagonal[i]
        total += diagonal[i]
    part = 0.0  # of one row: a single long sum would round away a small gap
    for at in range(values.size):
        j, i, value = rows[at], columns[at], values[at]
        sheet[i, j] = value
        radius = penalties[min(j, len(penalties) - 1), i] / (roots[j] * roots[i])
        part += centre[j, i] * value + radius * abs(value)
        if at + 1 == values.size or rows[at + 1] != j:
            total, part = total + 2 * part, 0.0
    return total


@kernel
def snap(
    rows: np.ndarray,
    columns: np.ndarray,
    values: np.ndarray,
    centre: np.ndarray,
    penalties: np.ndarray,
    roots: np.ndarray,
    sheet: np.ndarray,
) -> None:
    """Move the upper Z to the edge of its box where Θ is nonzero, for a quadratic gap."""
    for at in range(values.size):
        j, i = rows[at], columns[at]
        radius = penalties[min(j, len(penalties) - 1), i] / (roots[j] * roots[i])
        sheet[i, j] = centre[j, i] + np.sign(values[at]) * radius


@kernel
def fall(rows: np.ndarray, columns: np.ndarray, values: np.ndarray, sheet: np.ndarray) -> float:
    """⟨Θ, the lower Z − the upper Z⟩, off the diagonal."""
    total = 0.0
    for at in range(values.size):
        total += values[at] * (sheet[rows[at], columns[at]] - sheet[columns[at], rows[at]])
    return 2 * total
