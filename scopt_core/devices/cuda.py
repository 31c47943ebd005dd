"""An NVIDIA GPU, through CuPy."""

from functools import cache
from types import SimpleNamespace

import numpy as np

from .base import Array, Device, symmetrised


@cache
def why_unavailable() -> str | None:
    """One sentence on why there is no GPU to use, or None if there is one."""
    try:
        from cupy.cuda import runtime
    except ImportError:
        return (
            "The cuda device needs CuPy: run pip install '.[cuda]' in the SCOPT Lab folder "
            "(or pip install cupy-cuda12x), or choose the cpu device."
        )
    try:
        if runtime.getDeviceCount() > 0:
            return None
    except RuntimeError:  # CUDARuntimeError, or a CUDA library that does not load
        pass
    return "CuPy finds no NVIDIA GPU: check the driver with nvidia-smi, or choose the cpu device."


class Cuda(Device):
    def __init__(self) -> None:
        import array_api_compat.cupy
        import cupy

        # The wrapper's clip assigns through boolean masks and stalls the GPU; CuPy's does not.
        namespace = vars(array_api_compat.cupy) | {"clip": cupy.clip}
        super().__init__("cuda", SimpleNamespace(**namespace))

    def to_host(self, array: Array) -> np.ndarray:
        return array.get()

    def cholesky(self, matrix: Array) -> Array | None:
        import cupyx

        # By default CuPy returns invalid values for a matrix that is not positive definite.
        with cupyx.errstate(linalg="raise"):
            return super().cholesky(matrix)

    def inverse(self, factor: Array) -> Array:
        from cupyx.scipy.linalg import solve_triangular

        half = solve_triangular(factor, self.eye(factor.shape[0]), lower=True)
        return symmetrised(half.T @ half)
