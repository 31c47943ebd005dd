"""The thread that advances runs."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from .runs import Run

_QUICK = 0.01  # seconds; a longer iteration is spent in kernels, which drawing does not delay
_STOP_SECONDS = 0.25  # in which most runs end once they are stopped


class Runner:
    """Advances runs in turn on one thread, so that none slows another's clock.

    The thread exists only while there is work: a paused run is just a suspended iterator.
    """

    def __init__(self) -> None:
        self.paused = False
        self.progress = 0  # rises with every record
        self._pace = 0.0
        self._runs: list[Run] = []
        self._owed: list[Run] = []  # one iteration each, even while paused
        self._next_round = self._stopped_at = 0.0
        self._working = self._computing = False
        self._held = 0
        self._quick = True  # whether the last iteration was
        self._changed = threading.Condition()

    @property
    def active(self) -> bool:
        return any(run.active and not run.cancel.is_set() for run in self._runs)

    @property
    def computing(self) -> bool:
        """Whether it is within an iteration."""
        return self._computing

    @property
    def flat_out(self) -> bool:
        return self.active and not self.paused and not self._pace

    @property
    def about_to_end(self) -> bool:
        """Whether runs have just been stopped, and still owe their best points."""
        recent = time.monotonic() - self._stopped_at < _STOP_SECONDS
        return recent and any(run.active and run.cancel.is_set() for run in self._runs)

    def add(self, runs: list[Run], paused: bool = False) -> None:
        with self._change():
            self._runs = self._runs + runs
            self._owed += runs
            self.paused = paused
            self._next_round = time.monotonic() + (1 / self._pace if self._pace else 0)

    def pause(self, paused: bool) -> None:
        with self._change():
            self.paused = paused

    def step(self) -> None:
        with self._change():
            self.paused = True
            self._owed += self._runs

    def set_pace(self, pace: float) -> None:
        """Iterations a second; 0 for no limit."""
        with self._change():
            self._pace, self._next_round = pace, 0.0

    def stop(self) -> None:
        with self._change():
            for run in self._runs:
                run.cancel.set()
            self.paused, self._stopped_at = False, time.monotonic()

    def discard(self, runs: list[Run]) -> None:
        """End these without waiting for their best points."""
        with self._change():
            for run in runs:
                run.cancel.set()
            self._runs = [run for run in self._runs if run not in runs]
            self._owed = [run for run in self._owed if run not in runs]

    @contextmanager
    def between_iterations(self) -> Iterator[None]:
        """Drawing competes for the interpreter, which would be charged to the run's time."""
        if not self._quick:
            yield
            return
        with self._changed:
            self._held += 1
            self._changed.wait_for(lambda: not self._computing, 2 * _QUICK)
        try:
            yield
        finally:
            with self._changed:
                self._held -= 1
                self._changed.notify_all()

    @contextmanager
    def _change(self) -> Iterator[None]:
        with self._changed:
            yield
            self._changed.notify_all()
            if self._runs and not self._working:
                self._working = True
                threading.Thread(target=self._work, name="scopt-runner", daemon=True).start()

    def _work(self) -> None:
        while (run := self._next()) is not None:
            began = time.monotonic()
            run.advance()
            self._quick = time.monotonic() - began < _QUICK
            self.progress += 1

    def _next(self) -> Run | None:
        with self._changed:
            self._computing = False
            self._changed.notify_all()
            while True:
                self._changed.wait_for(lambda: not self._held)
                self._runs = [run for run in self._runs if run.active]
                self._owed = [run for run in self._owed if run.active]
                if run := next((run for run in self._runs if run.cancel.is_set()), None):
                    break
                if self._owed:
                    run = self._owed.pop(0)
                    break
                if self.paused or not self._runs:
                    self._working = False
                    return None
                if not self._pace:
                    run = min(self._runs, key=lambda run: run.last.seconds if run.last else 0)
                    break
                if (wait := self._next_round - time.monotonic()) > 0:
                    self._changed.wait(wait)
                else:
                    self._next_round = time.monotonic() + 1 / self._pace
                    self._owed += self._runs
            self._computing = True
            return run
