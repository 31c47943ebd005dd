"""CUDA kernels from source files, and the sums that they leave on the device."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from .base import Device

_ROWS = 32  # of sums


def source_of(files: Sequence[Path], grid: tuple[int, int], dtype: Any, dimensions: int) -> str:
    real = "float" if dtype == np.float32 else "double"
    head = f"#define BLOCKS {grid[0]}\n#define THREADS {grid[1]}\n#define DIMS {dimensions}\n"
    texts = (file.read_text("ascii") for file in (Path(__file__).with_suffix(".cu"), *files))
    return "\n".join([f"{head}typedef {real} real;", *texts])


class Kernels:
    """For arrays of one precision and number of dimensions."""

    def __init__(self, device: Device, files: Sequence[Path], dtype: Any, dimensions: int) -> None:
        assert device.grid is not None
        self.device, self.dtype, self._grid = device, dtype, device.grid
        self._module = device.compile(source_of(files, device.grid, dtype, dimensions))
        self._sums = device.zeros((_ROWS, device.grid[0]))

    def empty(self, *shape: int) -> Any:
        return self.device.xp.empty(shape, dtype=self.dtype)

    def launch(self, name: str, *arguments: Any) -> None:
        """An int arrives as a `whole`, a float as a double, and None as a null pointer."""
        blocks, threads = self._grid
        passed = (self._sums, *map(self._passed, arguments))
        self._module.get_function(name)((blocks,), (threads,), passed)

    def totals(self) -> list[float]:
        """Of each row of sums. It waits for the device."""
        with np.errstate(all="ignore"):  # outside the domain of f they are not finite
            return self.device.to_host(self._sums).sum(axis=1).tolist()

    def _passed(self, argument: Any) -> Any:
        if argument is None:  # CuPy would give the driver no argument at all to copy
            return np.int64(0)
        if isinstance(argument, int | np.integer):
            return np.int64(argument)
        if isinstance(argument, float | np.floating):
            return np.float64(argument)
        # A kernel gets only the address, and knows nothing of strides.
        return self.device.xp.ascontiguousarray(argument)
