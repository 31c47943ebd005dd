"""`Hessian.evaluate`, fused. It goes through a flat image in runs that stay in the cache."""

import numpy as np

from ...devices.jit import kernel
from ...devices.threads import in_parallel, spans

_RUN = 512
_SPANS, _SHORTEST_SPAN = 16, 2**16  # whatever the number of cores, so that results do not vary


def evaluate(
    x: np.ndarray,
    tensors: np.ndarray,
    offsets: np.ndarray,
    taps: np.ndarray,
    first: int,
    weight: float,
    gradient: np.ndarray | None = None,
) -> tuple[float, np.ndarray, np.ndarray]:
    """The value, the gradient and the softening. A given `gradient` is added to."""
    gradient = np.zeros_like(x) if gradient is None else gradient
    softening, length = np.empty_like(x), x.size - 2 * first
    softening[:first] = softening[x.size - first :] = 1

    def work(span: slice) -> float:
        start, stop = first + span.start, first + span.stop
        return _accumulate(x, tensors, offsets, taps, start, stop, weight, gradient, softening)

    # Neighbouring spans add to the same pixels, so they take turns.
    parts = spans(length, min(_SPANS, length // max(2 * first, _SHORTEST_SPAN)))
    total = sum(sum(in_parallel(work, parts[turn::2], x.size)) for turn in (0, 1))
    return weight * total, gradient, softening


@kernel
def _accumulate(
    x: np.ndarray,
    tensors: np.ndarray,
    offsets: np.ndarray,
    taps: np.ndarray,
    start: int,
    stop: int,
    weight: float,
    gradient: np.ndarray,
    softening: np.ndarray,
) -> float:
    entries, total = np.empty((len(taps), _RUN), x.dtype), 0.0
    for at in range(start, stop, _RUN):
        size = min(_RUN, stop - at)
        _differences(x, at, offsets, taps, entries, size)
        if len(taps) == 3:
            total += _plane(entries, tensors, at, softening[at : at + size])
        else:
            total += _volume(entries, tensors, at, softening[at : at + size])
        _spread(entries, at, offsets, taps, weight, gradient, size)
    return total


@kernel
def _differences(
    x: np.ndarray, at: int, offsets: np.ndarray, taps: np.ndarray, entries: np.ndarray, size: int
) -> None:
    for k in range(len(taps)):
        a, b = x[at + offsets[k, 0] :], x[at + offsets[k, 1] :]
        c, d = x[at + offsets[k, 2] :], x[at + offsets[k, 3] :]
        line, tap = entries[k], taps[k]
        for i in range(size):
            line[i] = tap * ((a[i] - b[i]) - (c[i] - d[i]))


@kernel
def _spread(
    entries: np.ndarray,
    at: int,
    offsets: np.ndarray,
    taps: np.ndarray,
    weight: float,
    out: np.ndarray,
    size: int,
) -> None:
    """Adds `weight` times the adjoint of `_differences`."""
    for k in range(len(taps)):
        for corner in range(4):
            line, target = entries[k], out[at + offsets[k, corner] :]
            tap = out.dtype.type(taps[k] * (weight if corner % 3 == 0 else -weight))
            for i in range(size):
                target[i] += tap * line[i]


@kernel
def _plane(entries: np.ndarray, tensors: np.ndarray, at: int, softening: np.ndarray) -> float:
    """Sums the terms of some pixels, and replaces each H by the term's derivative in it."""
    one, total = entries.dtype.type(1), entries.dtype.type(0)
    h00, h01, h11 = entries[0], entries[1], entries[2]
    m00, m01, m11 = tensors[0, at:], tensors[1, at:], tensors[2, at:]
    for i in range(softening.size):
        a, b, c = m00[i], m01[i], m11[i]
        p00, p01 = a * h00[i] + b * h01[i], a * h01[i] + b * h11[i]
        p10, p11 = b * h00[i] + c * h01[i], b * h01[i] + c * h11[i]
        squared = p00 * p00 + p11 * p11 + (p01 + p01) * p10
        root = np.sqrt(one + squared)
        total += squared / (one + root)
        softening[i] = soft = one / root
        h00[i] = soft * (p00 * a + p01 * b)
        h01[i] = (soft + soft) * (p00 * b + p01 * c)
        h11[i] = soft * (p10 * b + p11 * c)
    return total


@kernel
def _volume(entries: np.ndarray, tensors: np.ndarray, at: int, softening: np.ndarray) -> float:
    """`_plane` for 3×3 matrices."""
    one, total = entries.dtype.type(1), entries.dtype.type(0)
    h00, h01, h02, h11 = entries[0], entries[1], entries[2], entries[3]
    h12, h22 = entries[4], entries[5]
    m00, m01, m02 = tensors[0, at:], tensors[1, at:], tensors[2, at:]
    m11, m12, m22 = tensors[3, at:], tensors[4, at:], tensors[5, at:]
    for i in range(softening.size):
        m0, m1, m2 = (m00[i], m01[i], m02[i]), (m01[i], m11[i], m12[i]), (m02[i], m12[i], m22[i])
        h0, h1, h2 = (h00[i], h01[i], h02[i]), (h01[i], h11[i], h12[i]), (h02[i], h12[i], h22[i])
        p0 = _dot(m0, h0), _dot(m0, h1), _dot(m0, h2)
        p1 = _dot(m1, h0), _dot(m1, h1), _dot(m1, h2)
        p2 = _dot(m2, h0), _dot(m2, h1), _dot(m2, h2)
        mixed = p0[1] * p1[0] + p0[2] * p2[0] + p1[2] * p2[1]
        squared = p0[0] * p0[0] + p1[1] * p1[1] + p2[2] * p2[2] + mixed + mixed
        root = np.sqrt(one + squared)
        total += squared / (one + root)
        softening[i] = soft = one / root
        twice = soft + soft
        h00[i], h01[i], h02[i] = soft * _dot(p0, m0), twice * _dot(p0, m1), twice * _dot(p0, m2)
        h11[i], h12[i], h22[i] = soft * _dot(p1, m1), twice * _dot(p1, m2), soft * _dot(p2, m2)
    return total


@kernel
def _dot(a: tuple, b: tuple) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
