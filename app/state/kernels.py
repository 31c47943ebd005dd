"""Compiles the kernels once for the whole process, in the background."""

import logging
import threading

from scopt_core.warmup import warm_up

_thread: threading.Thread | None = None


def start_compiling() -> None:
    global _thread
    if _thread is None:
        _thread = threading.Thread(target=_compile, name="scopt-kernels", daemon=True)
        _thread.start()


def compiling() -> bool:
    return _thread is not None and _thread.is_alive()


def _compile() -> None:
    try:
        warm_up()
    except Exception:  # a run that needs the kernel will meet the same error, and show it
        logging.getLogger(__name__).exception("Compiling ahead failed")
