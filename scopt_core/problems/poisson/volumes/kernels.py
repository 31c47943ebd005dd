"""The passes of `Descent`, fused. Each takes flat arrays of one size, and returns a sum."""

from collections.abc import Callable

import numpy as np

from ....devices.cpu import CHUNK
from ....devices.jit import kernel
from ....devices.threads import in_parallel, spans

_SPANS = 8  # whatever the number of cores, so that results do not vary


def across(work: Callable[..., float], *arguments: np.ndarray | float) -> float:
    """A kernel on all cores. The arrays must be contiguous, and the first argument one of them."""
    flat = [a.reshape(-1) if isinstance(a, np.ndarray) else a for a in arguments]

    def part(span: slice) -> float:
        return work(*(a[span] if isinstance(a, np.ndarray) else a for a in flat))

    size = np.size(flat[0])
    return sum(in_parallel(part, spans(size, _SPANS), size))


@kernel
def multiply(spectrum: np.ndarray, transfer: np.ndarray, conjugate: bool) -> float:
    for i in range(spectrum.size):
        spectrum[i] *= transfer[i].conjugate() if conjugate else transfer[i]
    return 0.0


@kernel
def advance(root: np.ndarray, move: np.ndarray, share: float, scene: np.ndarray) -> float:
    factor = np.float32(share)
    for i in range(root.size):
        root[i] += factor * move[i]
        scene[i] = root[i] * root[i]
    return 0.0


@kernel
def to_root(
    gradient: np.ndarray,
    root: np.ndarray,
    seen: np.ndarray,
    zz: np.ndarray,
    yy: np.ndarray,
    xx: np.ndarray,
    stiffness: float,
    softening: np.ndarray,
) -> float:
    """Turns the gradient in x into that in √x, and the softening into the step of each voxel."""
    factor, half = np.float32(stiffness / 9), np.float32(0.5)
    for i in range(root.size):
        u, trace = root[i], zz[i] + yy[i] + xx[i]
        penalty = factor * (u * trace) * (u * trace) * softening[i]
        softening[i] = half * half / (seen[i] + penalty + half * abs(gradient[i]))
        gradient[i] *= u + u
    return 0.0


@kernel
def combine(v: np.ndarray, own: float, share: float, other: np.ndarray, probe: np.ndarray) -> float:
    """v ← own·v + share·other, and its product with the probe."""
    total, a, b = 0.0, np.float32(own), np.float32(share)
    for at in range(0, v.size, CHUNK):
        out, added, against, part = v[at : at + CHUNK], other[at:], probe[at:], np.float32(0)
        for i in range(out.size):
            out[i] = a * out[i] + b * added[i]
            part += out[i] * against[i]
        total += float(part)
    return total


@kernel
def precondition(v: np.ndarray, steps: np.ndarray, probe: np.ndarray) -> float:
    """v ← steps·v, and the probe's squared length in that metric."""
    total = 0.0
    for at in range(0, v.size, CHUNK):
        out, by, against, part = v[at : at + CHUNK], steps[at:], probe[at:], np.float32(0)
        for i in range(out.size):
            out[i] *= by[i]
            part += by[i] * against[i] * against[i]
        total += float(part)
    return total
