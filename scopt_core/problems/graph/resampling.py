"""A graph problem posed anew on some of its samples, and the number of those samples."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...engine.problem import real_array
from ...errors import InputError
from ...files.tables.columns import centre
from ...kinds.parts import Dataset
from .data import CovarianceData
from .problem import GraphSelection

_CLEAR_GAP = 30  # between the eigenvalues that are rounding and those that are not


@dataclass(frozen=True, eq=False)
class GraphRows:
    problem: GraphSelection
    data: CovarianceData

    @classmethod
    def of(cls, problem: GraphSelection, samples: Any) -> "GraphRows":
        """From the dataset that was read, or from an array with a row for each sample."""
        data = samples if isinstance(samples, CovarianceData) else None
        rows = getattr(samples, "samples", None) if isinstance(samples, Dataset) else samples
        if rows is None:
            raise InputError(
                "Resampling needs the samples, not just their covariance: give the table of them."
            )
        rows = real_array(rows, "matrix of samples", 2)
        if rows.shape[1] != problem.shape[0]:
            raise InputError(
                f"The samples have {rows.shape[1]} columns for {problem.shape[0]} variables: "
                "give one row for each sample."
            )
        if data is None or not np.array_equal(data.covariance, problem.covariance):
            # Samples are brought to the units of the covariance, which set the scale of ρ.
            rows = centre(rows, standardize=True) * np.sqrt(np.abs(problem.covariance.diagonal()))
            unit = np.allclose(problem.covariance.diagonal(), 1)  # as `corrcoef` rounds it
            data = CovarianceData(
                np.eye(rows.shape[1]) if unit else problem.covariance, samples=rows
            )
        return cls(problem, data)

    @property
    def samples(self) -> np.ndarray:
        assert self.data.samples is not None
        return self.data.samples

    def __len__(self) -> int:
        return len(self.samples)

    def posed(self, rows: np.ndarray) -> GraphSelection:
        whole, covariance = self.problem, self.data.of_rows(rows)
        flat = np.flatnonzero(covariance.diagonal() <= 0)  # which would leave F unbounded
        covariance[flat, flat] = whole.covariance[flat, flat]
        return GraphSelection(
            covariance, whole.rho, penalize_diagonal=whole.penalize_diagonal, weights=whole.weights
        )

    def held_out(self, rows: np.ndarray) -> np.ndarray:
        """S of a few rows, where possible about the means and in the units of all."""
        if self.data.gaps is not None or self.data.correlation != "pearson":
            return self.data.of_rows(rows)
        held = self.samples[rows]
        return held.T @ held / len(held)


def samples_by_rank(covariance: np.ndarray) -> int | None:
    """n centred samples give a rank of n − 1, which shows where that is well under p.

    A rank just under p is more likely due to a few variables that others determine.
    """
    varies = covariance.diagonal() > 0
    roots = np.sqrt(covariance.diagonal()[varies])
    if roots.size < 4:
        return None
    sizes = np.linalg.eigvalsh(covariance[np.ix_(varies, varies)] / np.outer(roots, roots))
    rounding = max(-2 * sizes[0], 1e-13 * sizes[-1])
    rank = int(np.count_nonzero(sizes > rounding))
    clear = 0 < rank <= 0.8 * roots.size and sizes[-rank] > _CLEAR_GAP * rounding
    return rank + 1 if clear else None
