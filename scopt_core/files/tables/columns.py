"""Arithmetic on samples by variables. NaN is a gap."""

import numpy as np


def constant_columns(values: np.ndarray) -> np.ndarray:
    """Which columns vary by no more than floating-point rounding."""
    high, low = np.fmax.reduce(values, axis=0), np.fmin.reduce(values, axis=0)
    return ~(high - low > 4 * np.finfo(float).eps * np.maximum(np.abs(high), np.abs(low)))


def means(values: np.ndarray) -> np.ndarray:
    """Of the values that there are; 0 if there are none."""
    if not np.isnan(plain := values.mean(axis=0)).any():
        return plain
    return np.nansum(values, axis=0) / np.maximum(_present(values), 1)


def variances(values: np.ndarray) -> np.ndarray:
    centred = centre(values, standardize=False)
    return np.einsum("ij,ij->j", centred, centred) / np.maximum(_present(values), 1)


def _present(values: np.ndarray) -> np.ndarray:
    return len(values) - np.isnan(values).sum(axis=0)


def centre(values: np.ndarray, *, standardize: bool) -> np.ndarray:
    """Columns with mean 0, and variance 1 if asked. Gaps and constant columns become zero."""
    centred = np.ascontiguousarray(values - means(values))
    centred[:, constant_columns(values)] = 0.0
    centred[np.isnan(centred)] = 0.0
    if standardize:
        scale_to_unit(centred)
    return centred


def scale_to_unit(centred: np.ndarray) -> np.ndarray:
    """Divide centred columns by their standard deviations, in place. Returns those, or 1 for 0."""
    # In two steps, so that the squares of very large or small units stay in range.
    largest = np.abs(centred).max(axis=0)
    centred /= np.where(largest > 0, largest, 1.0)
    spread = np.where(largest > 0, centred.std(axis=0), 1.0)
    centred /= spread
    return np.where(largest > 0, largest * spread, 1.0)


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
        if original != index and np.array_equal(column, values[:, original], equal_nan=True):
            pairs.append((index, original))
    return pairs
