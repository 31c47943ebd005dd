"""Two ways to climb the dual of graph selection, within its box.

Each yields pairs (Θ, Z) that approach the optimum, and ends when it can do no better.
"""

import math
from collections.abc import Iterator
from itertools import islice

import numpy as np

from ...devices import Array
from ...engine.context import Context
from . import kernels
from .dual import Box, ascend
from .ledgers import Sparse

Pair = tuple[Array | Sparse, Array]

_OVER_RELAXATION = 1.35
_SWEEPS_IN_A_ROUND = 6
_GRADIENT_STEPS_IN_A_ROUND = 10
_DENSE = 4.0  # when a column costs this many times size² multiply-adds, the gradient is quicker
_WORK_BETWEEN_CHECKS = 1e8  # multiply-adds, so that Stop is noticed


def by_gradient(box: Box, z: Array, context: Context) -> Iterator[Pair]:
    """Projected gradient: matrix algebra only, and indifferent to how dense Θ is."""
    xp, low, high = context.device.xp, box.centre - box.radius(), box.centre + box.radius()
    points = ascend(low, high, z, context)
    while True:
        last = None
        for last in islice(points, _GRADIENT_STEPS_IN_A_ROUND):  # noqa: B007
            context.count("inner_iterations")
        if last is None:
            return
        active = xp.where(last.inverse > 0, last.z >= high, last.z <= low)
        yield xp.where(active, last.inverse, xp.zeros_like(z)), last.z


def by_columns(
    box: Box,
    z: np.ndarray,
    theta: Sparse,
    tolerance: float,
    goal: float,
    context: Context,
) -> Iterator[Pair]:
    """Block coordinate ascent from z, which it overwrites: the fastest way while Θ is sparse.

    `tolerance` is the first accuracy of a column's lasso, and `goal` the gap to aim for. It gives
    up when Θ turns out dense, or when an inexact column has cost Z its definiteness.
    """
    size = len(z)
    precisions, coefficients = theta.diagonal.copy(), theta.full()
    coefficients /= -precisions[:, None]
    np.fill_diagonal(coefficients, 0)
    omega, reported, since, done, width = 1.0, math.inf, 0, 0, 8
    while True:
        gain, at = 0.0, 0
        context.count("inner_iterations")
        while at < size:
            context.check()
            columns = np.arange(at, min(at + width, size))
            more, work = kernels.sweep(
                columns, *box.arrays, z, coefficients, precisions, tolerance, omega
            )
            gain, at, cost = gain + more, at + width, work / columns.size
            if not math.isfinite(gain) or cost > max(_DENSE * size**2, 1e6):
                return
            width = max(1, min(4 * width, int(_WORK_BETWEEN_CHECKS / (cost + 1))))
        typical_move = math.sqrt(gain / float(precisions @ precisions) / size)
        tolerance = max(min(tolerance, 0.03 * typical_move), 1e-15)
        omega, since, done = _OVER_RELAXATION, since + 1, done + 1
        # A look at the gap costs two factorisations, so it waits for news.
        if gain < goal or since == _SWEEPS_IN_A_ROUND or (done > 2 and gain < reported / 300):
            reported, since = gain, 0
            yield Sparse(precisions.copy(), *kernels.assemble(coefficients, precisions)), z
            if typical_move < 1e-15:
                return
