"""How kernels are compiled, and a clock that leaves the compiler's time out."""

import threading
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numba
from numba.core import event

# Everything that lets LLVM vectorise, but not "no NaN or infinity": those signal infeasibility.
_FAST_MATH = {"reassoc", "contract", "arcp", "nsz"}


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile on first use, cache on disk, and run without the GIL.

    Kernels are serial: Numba's default threading layer is not safe when two runs call it at once.
    """
    njit = partial(numba.njit, nogil=True, fastmath=_FAST_MATH, error_model="numpy")
    try:
        return njit(cache=True)(function)
    except RuntimeError:  # no folder that Numba would cache in is writable
        return njit(cache=False)(function)


class _CompilerTime(threading.local):
    depth = 0
    since = 0.0
    total = 0.0


_compiler_time = _CompilerTime()


class _CompilerListener(event.Listener):
    def on_start(self, _: event.Event) -> None:
        if _compiler_time.depth == 0:
            _compiler_time.since = time.perf_counter()
        _compiler_time.depth += 1

    def on_end(self, _: event.Event) -> None:
        _compiler_time.depth -= 1
        if _compiler_time.depth == 0:
            _compiler_time.total += time.perf_counter() - _compiler_time.since


event.register("numba:compiler_lock", _CompilerListener())


def clock() -> float:
    """Seconds on a clock that stands still while this thread compiles or loads a kernel."""
    return time.perf_counter() - _compiler_time.total
