"""Compiles the kernels once for the whole process, in the background."""

import logging
import threading
import time

from scopt_core.warmup import warm_up

_LOADING_SECONDS = 1.5  # any longer, and they were not in the cache

_thread: threading.Thread | None = None
_began = 0.0


def start_compiling() -> None:
    global _thread, _began
    if _thread is None:
        _began = time.monotonic()
        _thread = threading.Thread(target=_compile, name="scopt-kernels", daemon=True)
        _thread.start()


def compiling() -> bool:
    alive = _thread is not None and _thread.is_alive()
    return alive and time.monotonic() - _began > _LOADING_SECONDS


def _compile() -> None:
    try:
        warm_up()
    except Exception:  # a run that needs the kernel will meet the same error, and show it
        logging.getLogger(__name__).exception("Compiling ahead failed")
