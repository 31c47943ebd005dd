"""Silencing the decoders, which remark on metadata that is not used here."""

import threading
import warnings
from contextlib import ExitStack


class _Quiet:
    """`catch_warnings`, shared. Two threads that each used their own could leave it on for good."""

    def __init__(self) -> None:
        self._lock, self._inside, self._filters = threading.Lock(), 0, ExitStack()

    def __enter__(self) -> None:
        with self._lock:
            if not self._inside:
                self._filters.enter_context(warnings.catch_warnings(action="ignore"))
            self._inside += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._inside -= 1
            if not self._inside:
                self._filters.close()


QUIET = _Quiet()
