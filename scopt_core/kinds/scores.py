"""How the nonzeros of a result compare with those of a known truth."""

from typing import NamedTuple

import numpy as np

from ..errors import InputError


class Scores(NamedTuple):
    """Nonzeros of an estimate against those of the truth. An empty share counts as 1."""

    found: int
    missed: int
    false: int
    precision: float
    recall: float


def support_scores(truth: np.ndarray, coefficients: np.ndarray) -> Scores:
    """Compare where the two are nonzero. Either may be a boolean pattern."""
    real, chosen = (values != 0 for values in of_one_shape(truth, coefficients, float_only=False))
    found = int(np.count_nonzero(real & chosen))
    missed, false = int(np.count_nonzero(real)) - found, int(np.count_nonzero(chosen)) - found
    precision = found / (found + false) if found + false else 1.0
    return Scores(found, missed, false, precision, found / (found + missed) if real.any() else 1.0)


def of_one_shape(
    truth: np.ndarray, x: np.ndarray, float_only: bool = True
) -> tuple[np.ndarray, np.ndarray]:
    dtype = float if float_only else None
    truth, x = np.asarray(truth, dtype), np.asarray(x, dtype)
    if truth.shape != x.shape:
        raise InputError(
            f"The truth has shape {truth.shape} and the result {x.shape}: give two of one shape."
        )
    return truth, x
