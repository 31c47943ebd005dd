"""The edges of a precision matrix, as arrays."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...kinds.scores import Scores, support_scores

POSITIVE, NEGATIVE, DIAGONAL = 1, 2, 4  # bits, so that entries which share a pixel can be merged
SURE = 0.8  # the share of subsamples from which an edge is drawn solid


class Edges(NamedTuple):
    """Each pair once, with `first` < `second`, the strongest first."""

    first: np.ndarray
    second: np.ndarray
    partial_correlation: np.ndarray  # −Θᵢⱼ/√(ΘᵢᵢΘⱼⱼ)
    precision: np.ndarray  # Θᵢⱼ
    stability: np.ndarray | None = None  # the share of subsamples that have the edge

    def with_stability(self, shares: np.ndarray) -> "Edges":
        return self._replace(stability=shares[self.first, self.second])

    def degrees(self, size: int) -> np.ndarray:
        return np.bincount(np.concatenate([self.first, self.second]), minlength=size)

    def touching(self, variable: int) -> tuple[np.ndarray, np.ndarray]:
        """The places of a variable's edges, and the neighbour at the end of each."""
        places = np.flatnonzero((self.first == variable) | (self.second == variable))
        return places, self.first[places] + self.second[places] - variable

    def signs(self, order: np.ndarray) -> np.ndarray:
        """The pattern as a matrix of the bits above, with the variables in this order."""
        place = np.argsort(order)
        rows, columns = place[self.first], place[self.second]
        codes = np.zeros((order.size, order.size), np.uint8)
        bits = np.where(self.partial_correlation > 0, POSITIVE, NEGATIVE)
        codes[rows, columns] = codes[columns, rows] = bits
        np.fill_diagonal(codes, DIAGONAL)
        return codes

    def sorted_by(self, key: str, names: Sequence[str]) -> np.ndarray:
        """Places in rising order of a field, or in falling order of `strength`."""
        if (values := None if key == "strength" else getattr(self, key)) is None:
            return np.arange(self.first.size)
        if key in ("first", "second"):  # shorter numbers first, or 10 would come before 2
            words = [name.zfill(20) if name.isdecimal() else name.casefold() for name in names]
            values = np.argsort(np.argsort(words))[values]
        return np.argsort(values, kind="stable")


def edge_count(precision: np.ndarray) -> int:
    return int(np.count_nonzero(precision) - np.count_nonzero(precision.diagonal())) // 2


def edges_of(precision: np.ndarray, pattern: np.ndarray | None = None) -> Edges:
    """Of the entries in `pattern`, or of all that are not zero."""
    rows, columns = np.nonzero(precision if pattern is None else pattern)
    rows, columns = rows[rows < columns], columns[rows < columns]
    entries, roots = precision[rows, columns], np.sqrt(precision.diagonal())
    partial = -entries / roots[rows] / roots[columns]
    order = np.argsort(-np.abs(partial), kind="stable")
    return Edges(rows[order], columns[order], partial[order], entries[order])


def search(names: Sequence[str], text: str) -> list[int]:
    """The names that hold `text` in any case: an exact match first, then those that start so."""
    wanted = text.strip().casefold()
    found = [
        (name != text.strip(), name.casefold() != wanted, place > 0, index)
        for index, name in enumerate(names)
        if wanted and (place := name.casefold().find(wanted)) >= 0
    ]
    return [match[-1] for match in sorted(found)]


def edge_scores(truth: np.ndarray, theta: np.ndarray) -> Scores:
    """Compare two graphs, counting each pair of variables once and leaving out the diagonal."""
    return support_scores(*(np.triu(np.asarray(matrix) != 0, 1) for matrix in (truth, theta)))
