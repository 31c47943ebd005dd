"""Arithmetic on samples by variables."""

import numpy as np


def constant_columns(values: np.ndarray) -> np.ndarray:
    """Which columns vary by no more than floating-point rounding."""
    high, low = values.max(axis=0), values.min(axis=0)
    return high - low <= 4 * np.finfo(float).eps * np.maximum(np.abs(high), np.abs(low))


def centre(values: np.ndarray, *, standardize: bool) -> np.ndarray:
    """Columns with mean 0, and variance 1 if asked. Constant columns become exactly zero."""
    constant = constant_columns(values)
    centred = np.ascontiguousarray(values - values.mean(axis=0))
    centred[:, constant] = 0.0
    if standardize:
        # In two steps, so that the squares of very large or small units stay in range.
        centred /= np.where(constant, 1.0, np.abs(centred).max(axis=0))
        centred /= np.where(constant, 1.0, centred.std(axis=0))
    return centred


def second_moments(samples: np.ndarray, *, standardized: bool) -> np.ndarray:
    """XᵀX/n of centred samples; for standardized ones, with a diagonal of exactly 1."""
    moments = samples.T @ samples
    moments /= len(samples)
    if standardized:
        np.fill_diagonal(moments, 1.0)
    return moments


def duplicate_columns(values: np.ndarray) -> list[tuple[int, int]]:
    """Pairs (copy, original) of identical columns."""
    first_seen: dict[int, int] = {}
    pairs = []
    for index, column in enumerate(values.T):
        original = first_seen.setdefault(hash(column.tobytes()), index)
        if original != index and np.array_equal(column, values[:, original]):
            pairs.append((index, original))
    return pairs
