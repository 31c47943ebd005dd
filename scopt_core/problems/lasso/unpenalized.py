"""Features that the penalty spares.

For any other coefficients, theirs follow by least squares. What remains is a lasso on the other
features and the response, each less its least-squares fit, with the same F.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...devices import CPU
from ...errors import InputError

_ROUNDING = 1e-10  # of a column's length: what is left of one that the fit reproduces


@dataclass(frozen=True, eq=False)
class FreePart:
    indices: np.ndarray
    penalised: np.ndarray  # a mask of the others
    basis: np.ndarray  # orthonormal, of what they span
    features: np.ndarray  # of the lasso that remains
    response: np.ndarray
    fits: np.ndarray  # their coefficients for each other feature, and last for the response

    def whole(self, others: np.ndarray) -> np.ndarray:
        """All the coefficients, from those of the penalised features."""
        coefficients = np.empty(self.penalised.size)
        coefficients[self.penalised] = others
        coefficients[self.indices] = CPU.matmul(self.fits, np.append(-others, 1.0))
        return coefficients


def free_part(
    features: np.ndarray, response: np.ndarray, wanted: Sequence[int] | np.ndarray | None
) -> FreePart | None:
    if wanted is None or not (indices := np.unique(wanted)).size:
        return None
    count = features.shape[1]
    if indices.dtype.kind not in "iu" or indices[0] < 0 or indices[-1] >= count:
        raise InputError(
            f"The unpenalised features are not among the {count}: "
            f"give their indices, from 0 to {count - 1}."
        )
    if indices.size == count:
        raise InputError(
            "With every feature unpenalised the lasso is plain least squares: "
            "penalise at least one."
        )
    penalised = ~np.isin(np.arange(count), indices)
    lengths = np.linalg.norm(features[:, indices], axis=0)
    lengths[lengths == 0] = 1  # at one length, so that units do not decide the rank
    left, sizes, right = np.linalg.svd(features[:, indices] / lengths, full_matrices=False)
    kept = sizes > _ROUNDING
    basis, rest = left[:, kept], np.column_stack([features[:, penalised], response])
    before, along = np.linalg.norm(rest, axis=0), basis.T @ rest
    rest -= basis @ along
    rest[:, np.linalg.norm(rest, axis=0) <= _ROUNDING * before] = 0
    if not rest[:, -1].any():
        raise InputError(
            "The unpenalised features fit the response exactly, so there is no noise to "
            "estimate: penalise some of them."
        )
    fits = (right[kept].T / sizes[kept] / lengths[:, None]) @ along
    if not kept.any():
        basis = np.zeros((len(rest), 1))
    return FreePart(indices, penalised, basis, rest[:, :-1].copy(), rest[:, -1].copy(), fits)
