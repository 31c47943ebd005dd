"""Work done off the page's thread, where only the newest request matters."""

import logging
import threading
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any, NamedTuple

from scopt_core import InputError
from scopt_core.errors import Cancelled

Work = Callable[[threading.Event], Any]  # gets an event that is set once it is no longer wanted

_log = logging.getLogger(__name__)


def explain(error: Exception) -> str:
    """One sentence for the user. What we did not foresee also goes to the log."""
    if isinstance(error, InputError):
        return str(error)
    if isinstance(error, MemoryError):
        return "The computer ran out of memory: use smaller data, or close other programs."
    _log.error("Unexpected failure", exc_info=error)
    return f"{type(error).__name__}: {error}"


class _Request(NamedTuple):
    work: Work
    done: Callable[[Any], None]
    failed: Callable[[str], None]
    cancel: threading.Event


class Job:
    """A slot for one piece of work at a time. It has a thread only while it is busy.

    The callbacks run in `deliver`, on the caller's thread, so they may touch the page.
    """

    def __init__(self, name: str) -> None:
        self._name = name
        self._lock = threading.Lock()
        self._wanted: _Request | None = None  # the newest, until it is delivered
        self._waiting: _Request | None = None
        self._outcome: tuple[_Request, Callable[[Any], None], Any] | None = None
        self._news: list[Callable[[], object]] = []
        self._working = False

    @property
    def busy(self) -> bool:
        return self._wanted is not None

    def submit(
        self, work: Work, done: Callable[[Any], None], failed: Callable[[str], None]
    ) -> None:
        self.cancel()
        with self._lock:
            self._wanted = self._waiting = _Request(work, done, failed, threading.Event())
            if not self._working:
                self._working = True
                threading.Thread(target=self._work, name=f"scopt-{self._name}", daemon=True).start()

    def stream(
        self,
        work: Callable[[threading.Event], Iterable[Any]],
        each: Callable[[Any], None],
        failed: Callable[[str], None],
    ) -> None:
        """Like `submit`, for work that yields its results one by one."""

        def drain(cancel: threading.Event) -> None:
            for item in work(cancel):
                self.tell(cancel, partial(each, item))

        self.submit(drain, lambda _: None, failed)

    def tell(self, cancel: threading.Event, news: Callable[[], object]) -> None:
        """For the work itself: have `deliver` call `news`, unless the work is no longer wanted."""
        with self._lock:
            if not cancel.is_set():
                self._news.append(news)

    def cancel(self) -> None:
        with self._lock:
            if self._wanted is not None:
                self._wanted.cancel.set()
            self._wanted = self._waiting = self._outcome = None
            self._news = []

    def deliver(self) -> bool:
        with self._lock:
            outcome, self._outcome = self._outcome, None
            news, self._news = self._news, []
        for tell in news:
            tell()
        if outcome is None or outcome[0] is not self._wanted:
            return bool(news)
        self._wanted = None
        outcome[1](outcome[2])
        return True

    def _work(self) -> None:
        while True:
            with self._lock:
                request, self._waiting = self._waiting, None
                if request is None:
                    self._working = False
                    return
            try:
                outcome = request, request.done, request.work(request.cancel)
            except Cancelled:
                continue
            except Exception as error:
                outcome = request, request.failed, explain(error)
            with self._lock:
                if request is self._wanted:
                    self._outcome = outcome
