"""Conjugate gradients for least squares, on the host."""

import numpy as np

from ....imaging.operators.base import Operator


def energy(values: np.ndarray) -> float:
    flat = values.ravel().view(values.real.dtype)
    return float(np.einsum("i,i->", flat, flat, dtype=float))


def least_squares(
    operator: Operator, data: np.ndarray, x: np.ndarray, iterations: int, damping: float = 0.0
) -> np.ndarray:
    """From x towards the least ‖Ax − data‖² + damping·‖x‖²."""
    residual = data - operator.apply(x)
    direction = descent = operator.adjoint(residual) - damping * x
    size = first = energy(descent)
    for _ in range(iterations):
        if size <= (30 * np.finfo(x.dtype).eps) ** 2 * first:
            break
        image = operator.apply(direction)
        step = size / (energy(image) + damping * energy(direction))
        x, residual = x + step * direction, residual - step * image
        descent = operator.adjoint(residual) - damping * x
        previous, size = size, energy(descent)
        direction = descent + size / previous * direction
    return x
