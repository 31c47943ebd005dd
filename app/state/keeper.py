"""What a server holds on to for its tabs, so that their work outlives their pages."""

import threading
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import NamedTuple

from .autosave import Autosave
from .runner import Runner
from .undo import Undo
from .work import Work, weight

MOST_KEPT = 8
MOST_BYTES = 2**30  # but the newest is always kept
KEPT_SECONDS = 24 * 3600
PAUSED_SECONDS = 600  # for which a run can still go on; then it ends, and frees its memory
_ITERATION_SECONDS = 1.0  # a run that takes longer to pause is stopped


class Belongings(NamedTuple):
    """What passes from a tab's page to its next one."""

    work: Work
    undo: Undo
    runner: Runner
    going: bool  # whether the runs are to go on

    @property
    def works(self) -> list[Work]:
        return [self.work, *self.undo.past, *self.undo.future]


@dataclass
class _Page:
    connected: Callable[[], bool]
    hand_over: Callable[[], Belongings]


class Keeper:
    """A page is known by a secret key, which is good for one claim. Any thread may call."""

    def __init__(self, autosave: Autosave | None = None, shared: bool = False) -> None:
        self.autosave = autosave
        self.shared = shared  # whether its visitors may be different people
        self._lock = threading.RLock()
        self._open: dict[str, _Page] = {}
        self._kept: dict[str, tuple[float, Belongings]] = {}  # the oldest first
        self._chores: dict[object, Callable[[], object]] = {}
        self._thread: threading.Thread | None = None

    def enter(
        self, key: str, connected: Callable[[], bool], hand_over: Callable[[], Belongings]
    ) -> None:
        with self._lock:
            self._open[key] = _Page(connected, hand_over)

    def watched(self) -> list[str]:
        """The keys of the pages that are open in a browser."""
        with self._lock:
            return [key for key, page in self._open.items() if page.connected()]

    def leave(self, key: str) -> None:
        with self._lock:
            if (page := self._open.pop(key, None)) is None:
                return
            belongings = page.hand_over()
            for work in belongings.works:
                work.shrink()
            if any(work.precious for work in belongings.works):
                self._kept[key] = time.time(), belongings  # this clock runs during a sleep
            self.tidy()

    def claim(self, keys: Iterable[str], left: bool) -> Belongings | None:
        """A duplicated tab has its original's key too, but has not `left` the original's page."""
        with self._lock:
            for key in keys:
                if key in self._kept:
                    return self._kept.pop(key)[1]
                if key in self._open:
                    gone = left or not self._open[key].connected()
                    return self._open.pop(key).hand_over() if gone else None
        return None

    def tidy(self) -> None:
        """To be called about once a second."""
        with self._lock:
            for key, (since, kept) in list(self._kept.items()):
                age = time.time() - since
                if age > (_ITERATION_SECONDS if kept.runner.computing else PAUSED_SECONDS):
                    kept.runner.stop()
                if age > KEPT_SECONDS:
                    self._forget(key)
            while len(self._kept) > MOST_KEPT or (len(self._kept) > 1 and self._is_heavy()):
                self._forget(next(iter(self._kept)))

    def _is_heavy(self) -> bool:
        return weight(work for _, kept in self._kept.values() for work in kept.works) > MOST_BYTES

    def _forget(self, key: str) -> None:
        _, kept = self._kept.pop(key)
        kept.runner.discard(list(kept.work.runs))

    def later(self, name: object, chore: Callable[[], object]) -> None:
        """Do this on the one thread that uses the disk, in place of any waiting chore so named."""
        with self._lock:
            self._chores[name] = chore
            if self._thread is None:
                self._thread = threading.Thread(
                    target=self._work, name="scopt-autosave", daemon=True
                )
                self._thread.start()

    def _work(self) -> None:
        while True:
            with self._lock:
                if not self._chores:
                    self._thread = None
                    return
                chore = self._chores.pop(next(iter(self._chores)))
            chore()

    def finish(self) -> None:
        """Wait for the chores."""
        if thread := self._thread:
            thread.join()
