"""A run's past, in bounded memory however long the run."""

from bisect import bisect_right
from dataclasses import fields
from operator import attrgetter
from threading import RLock

import numpy as np

from scopt_core import Record
from scopt_core.engine.records import Counts

_COUNTS = tuple(field.name for field in fields(Counts))
_OWN = (
    "iteration",
    "seconds",
    "objective",
    "decrement",
    "step_size",
    "guaranteed_decrease",
    "lipschitz",
    "halvings",
)
COLUMNS = (*_OWN, *_COUNTS)
_row = attrgetter(*_OWN, *(f"counts.{name}" for name in _COUNTS))

MOST_ROWS = 4096
_MOST_CHECKPOINTS = 256


class History:
    """The numbers of up to `MOST_ROWS` iterations, and whole records of fewer, as checkpoints.

    One thread adds, and any may read. The newest record is always kept.
    """

    def __init__(self, budget: int, record_bytes: int) -> None:
        self._lock = RLock()
        self._record_bytes = record_bytes
        self._rows = np.empty((MOST_ROWS, len(COLUMNS)))
        self._length = self._added = 0
        self._row_stride = self._checkpoint_stride = 1
        self._checkpoints: list[Record] = []
        self.last: Record | None = None
        self.best: Record | None = None  # without its arrays
        self.limit(budget)

    def limit(self, budget: int) -> None:
        """Keep checkpoints of at most `budget` bytes."""
        with self._lock:
            self._capacity = min(budget // self._record_bytes, _MOST_CHECKPOINTS)
            self._thin_checkpoints()

    def add(self, record: Record) -> None:
        with self._lock:
            if self._added % self._checkpoint_stride == 0:
                self._checkpoints.append(record)
                self._thin_checkpoints()
            if self._length > 1 and (self._added - 1) % self._row_stride:
                self._length -= 1  # that row was there only for being the newest
            if self._length == MOST_ROWS:
                self._thin_rows()
            self._rows[self._length] = _row(record)  # None becomes NaN
            self._length, self._added = self._length + 1, self._added + 1
            self.last = record
            if (
                self.best is None
                or record.objective <= self.best.objective
                or record.gap is not None
            ):
                self.best = record.without_arrays()

    def _thin_rows(self) -> None:
        """The start of a run is where most happens, so it stays whole."""
        whole = MOST_ROWS // 8
        kept = self._rows[whole::2].copy()
        self._length = whole + len(kept)
        self._rows[whole : self._length] = kept
        self._row_stride *= 2

    def _thin_checkpoints(self) -> None:
        while len(self._checkpoints) > self._capacity:
            self._checkpoints = self._checkpoints[::2] if self._capacity else []
            self._checkpoint_stride *= 2 if self._capacity else 1

    def columns(self) -> dict[str, np.ndarray]:
        with self._lock:
            return dict(zip(COLUMNS, self._rows[: self._length].T.copy(), strict=True))

    def snapshot(self) -> tuple[dict[str, np.ndarray], Record]:
        """The columns, and the record that they end in, even while the run goes on."""
        with self._lock:
            assert self.last is not None
            return self.columns(), self.last

    def restore(self, rows: np.ndarray, last: Record) -> None:
        """Become the history of a run that has ended, with no checkpoint."""
        with self._lock:
            self._rows[: len(rows)], self._length = rows, len(rows)
            self.last, self.best = last, last.without_arrays()

    def nearest(self, iteration: int) -> Record | None:
        """The whole record of this iteration if it is kept, or else of the closest one before."""
        with self._lock:
            if self.last is None or iteration >= self.last.iteration or not self._checkpoints:
                return self.last
            place = bisect_right(self._checkpoints, iteration, key=attrgetter("iteration"))
            return self._checkpoints[max(place - 1, 0)]
