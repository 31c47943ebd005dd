"""Which iteration of which run is on show."""

import time
from collections.abc import Callable

from scopt_core import Record

from .jobs import Job
from .runs import Replayer, Run

_REPLAY_SECONDS = 6.0  # of a long run, when no pace is chosen
_SLOWEST_PACE = 3.0


class Timeline:
    def __init__(self, job: Job, failed: Callable[[str], None]) -> None:
        self.run: Run | None = None
        self.cursor: int | None = None  # None follows the newest iteration
        self.playing = False
        self._job, self._failed = job, failed
        self._replayer = Replayer()
        self._recovered: Record | None = None
        self._position = self._ticked = 0.0

    @property
    def record(self) -> Record | None:
        """That of the cursor, or the closest before it while that one is being recomputed."""
        if self.run is None or self.cursor is None:
            return self.run.last if self.run else None
        kept, recovered = self.run.history.nearest(self.cursor), self._recovered
        candidates = [r for r in (kept, recovered) if r and r.iteration <= self.cursor]
        return max(candidates, key=lambda record: record.iteration, default=kept)

    def select(self, run: Run | None) -> None:
        self._job.cancel()
        self.run, self._recovered, self._replayer = run, None, Replayer()
        self.seek(self.cursor)

    def seek(self, iteration: int | None, playing: bool = False) -> None:
        run, self.playing = self.run, playing
        if run is None or run.last is None or iteration is None or iteration >= run.last.iteration:
            self.cursor, self.playing = None, False
            self._job.cancel()
            return
        self.cursor = wanted = max(iteration, run.first_iteration)
        if self.record is None or self.record.iteration == wanted:
            self._job.cancel()
        elif not (playing and self._job.busy):
            replayer = self._replayer
            self._job.submit(
                lambda cancel: replayer.recover(run, wanted, cancel), self._keep, self._failed
            )

    def _keep(self, record: Record) -> None:
        self._recovered = record

    def play(self) -> None:
        """From the cursor, or from the start if that is at the end."""
        self.seek(self.cursor or 0, playing=True)
        self._position, self._ticked = self.cursor or 0, time.monotonic()

    def tick(self, pace: float) -> bool:
        """Move a replay on; true if it did move."""
        if not self.playing or self.run is None or self.run.last is None:
            return False
        pace = pace or max(self.run.last.iteration / _REPLAY_SECONDS, _SLOWEST_PACE)
        now = time.monotonic()
        self._position += pace * min(now - self._ticked, 0.25)
        self._ticked = now
        if int(self._position) == self.cursor:
            return False
        self.seek(int(self._position), playing=True)
        return True
