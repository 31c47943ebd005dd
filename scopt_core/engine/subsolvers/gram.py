"""The small dense ℓ1-penalised quadratic that fast solvers reduce their problems to."""

import numpy as np

from ...devices.jit import kernel


@kernel
def descend_gram(
    gram: np.ndarray,
    slopes: np.ndarray,
    bounds: np.ndarray,
    values: np.ndarray,
    tolerance: float,
    limit: int,
) -> int:
    """Coordinate descent with a unit-diagonal Gram matrix, in place.

    `slopes` is minus the gradient. It stops when no coordinate moves by more than `tolerance`,
    and returns the number of sweeps.
    """
    size = values.size
    for sweeps in range(1, limit + 1):
        largest = 0.0
        for a in range(size):
            aim = values[a] + slopes[a]
            move = aim - min(max(aim, -bounds[a]), bounds[a]) - values[a]
            if move != 0:
                values[a] += move
                largest = max(largest, abs(move))
                for b in range(size):
                    slopes[b] -= move * gram[a, b]
        if largest <= tolerance:
            return sweeps
    return limit
