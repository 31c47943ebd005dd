"""An NVIDIA GPU, through CuPy."""

from functools import cache
from types import SimpleNamespace
from typing import Any

import numpy as np

from .base import Array, Device, symmetrised

_INSTALL = (
    "run pip install '.[cuda12]' in the SCOPT Lab folder ('.[cuda13]' for CUDA 13), "
    "or choose the cpu device."
)


@cache
def why_unavailable() -> str | None:
    """One sentence on why there is no GPU to use, or None if there is one."""
    try:
        from cupy.cuda import runtime
    except ImportError:
        return f"The cuda device needs CuPy: {_INSTALL}"
    try:
        found = runtime.getDeviceCount()
    except RuntimeError:  # CUDARuntimeError, or a CUDA library that does not load
        found = 0
    if not found:
        return (
            "CuPy finds no NVIDIA GPU: check the driver with nvidia-smi, or choose the cpu device."
        )
    if failure := _first_failure():
        return f"CuPy finds a GPU but cannot run {failure}: for the CUDA libraries, {_INSTALL}"
    return None


def _first_failure() -> str | None:
    """CuPy imports with a driver alone, and loads each CUDA library only at its first use."""
    import cupy

    trials = {
        "a kernel": lambda matrix: matrix * matrix,
        "a matrix product": lambda matrix: matrix @ matrix,
        "an FFT": lambda matrix: cupy.fft.rfft2(matrix),
        "a Cholesky factorisation": lambda matrix: cupy.linalg.cholesky(matrix),
    }
    for name, trial in trials.items():
        try:
            trial(cupy.asarray(np.eye(2))).get()
        except Exception as error:  # the loaders and the compiler share no base class
            return f"{name} ({type(error).__name__})"
    return None


class Cuda(Device):
    grid = 512, 256

    def __init__(self) -> None:
        import array_api_compat.cupy
        import cupy

        # The wrapper's clip assigns through boolean masks and stalls the GPU; CuPy's does not.
        namespace = vars(array_api_compat.cupy) | {"clip": cupy.clip}
        super().__init__("cuda", SimpleNamespace(**namespace))

    def to_host(self, array: Array) -> np.ndarray:
        return array.get()

    def memory(self) -> float:
        from cupy.cuda import runtime

        return runtime.memGetInfo()[1]

    def compile(self, source: str) -> Any:
        import cupy

        return cupy.RawModule(code=source)  # CuPy caches it in memory and on disk

    def cholesky(self, matrix: Array) -> Array | None:
        import cupyx

        # By default CuPy returns invalid values for a matrix that is not positive definite.
        with cupyx.errstate(linalg="raise"):
            return super().cholesky(matrix)

    def inverse(self, factor: Array) -> Array:
        from cupyx.scipy.linalg import solve_triangular

        half = solve_triangular(factor, self.eye(factor.shape[0]), lower=True)
        return symmetrised(half.T @ half)
