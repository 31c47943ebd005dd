"""Several cores for one run, from a pool that any number of runs may share."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import TypeVar

Part = TypeVar("Part")
Outcome = TypeVar("Outcome")

_MOST = 8  # beyond this, memory cannot feed them
_WORTHWHILE = 2**18  # values; on fewer, waking a thread costs what it saves


def cores(size: int = _WORTHWHILE) -> int:
    """How many threads to use on so many values. OMP_NUM_THREADS limits them."""
    have = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    limit = os.environ.get("OMP_NUM_THREADS", "")
    most = int(limit) if limit.isdecimal() else _MOST
    return max(min(have or 1, most, _MOST), 1) if size >= _WORTHWHILE else 1


@cache
def _pool(process: int) -> ThreadPoolExecutor:
    """One for each process, since threads do not survive a fork."""
    return ThreadPoolExecutor(_MOST - 1, "scopt")


def in_parallel(work: Callable[[Part], Outcome], parts: Sequence[Part], size: int) -> list[Outcome]:
    """`work` on each part, of `size` values in all. It must release the GIL, and not call this."""
    threads = min(cores(size), len(parts))
    if threads <= 1:
        return [work(part) for part in parts]

    def share(first: int) -> list[Outcome]:
        return [work(part) for part in parts[first::threads]]

    others = [_pool(os.getpid()).submit(share, first) for first in range(1, threads)]
    shares = [share(0), *(other.result() for other in others)]
    return [shares[at % threads][at // threads] for at in range(len(parts))]


def spans(length: int, count: int) -> list[slice]:
    """At most `count` nearly equal runs that cover range(length)."""
    count = max(min(count, length), 1)
    return [slice(length * at // count, length * (at + 1) // count) for at in range(count)]
