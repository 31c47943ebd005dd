"""How much memory a job may take."""

import math
import re
from contextlib import suppress
from pathlib import Path

from ..errors import InputError

# A container's limit, which the machine's total does not show.
_CGROUP_LIMITS = "/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"
_SIZE = re.compile(r"(\d+\.?\d*|\.\d+)\s*([kmgt])(i?b)?", re.IGNORECASE)


def total_memory() -> int:
    """Not what is free, which would make two runs of one command cut their tiles differently."""
    import psutil

    sizes = [psutil.virtual_memory().total]
    for path in _CGROUP_LIMITS:
        with suppress(OSError, ValueError):
            sizes.append(int(Path(path).read_text()))
    return min(sizes)


def bytes_of(memory: float | str) -> float:
    """Bytes, or a text such as "4G" or "500 MB", in powers of 1024."""
    size = memory
    if isinstance(memory, str) and (match := _SIZE.fullmatch(memory.strip())):
        size = float(match[1]) * 1024 ** (1 + "kmgt".index(match[2].lower()))
    if isinstance(size, str) or not 0 < size < math.inf:
        raise InputError(
            f"The memory is {memory!r}: give a size with its unit, such as 4G or 500M."
        )
    return size


def size_text(size: float) -> str:
    """Rounded up, in a form that `bytes_of` reads."""
    if size > 2**30:
        return f"{math.ceil(10 * size / 2**30) / 10:g}G"
    return f"{math.ceil(size / 2**20)}M"
