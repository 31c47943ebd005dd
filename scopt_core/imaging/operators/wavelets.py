"""An orthonormal wavelet transform."""

import numpy as np
import pywt

WAVELET = "db4"
MAX_LEVELS = 4
_MODE = "periodization"  # the only mode of PyWavelets that is orthonormal


class Wavelets:
    """An image to its coefficients, packed as one picture.

    Sides are padded with zeros to a multiple of 2^levels, so the transform always keeps norms.
    """

    squared_norm = 1.0

    def __init__(self, shape: tuple[int, ...]) -> None:
        self.shape = shape
        self.levels = min(max(pywt.dwt_max_level(min(shape), WAVELET), 1), MAX_LEVELS)
        self.margins = [(0, -size % 2**self.levels) for size in shape]

    def apply(self, x: np.ndarray) -> np.ndarray:
        packed = np.pad(x, self.margins)
        for level in range(self.levels):
            corner, quarters = self._corner(packed, level)
            smooth, details = pywt.dwt2(corner, WAVELET, _MODE)
            for quarter, band in zip(quarters, (smooth, *details), strict=True):
                quarter[:] = band
        return packed

    def adjoint(self, u: np.ndarray) -> np.ndarray:
        packed = u.copy()
        for level in reversed(range(self.levels)):
            corner, (smooth, *details) = self._corner(packed, level)
            corner[:] = pywt.idwt2((smooth, tuple(details)), WAVELET, _MODE)
        return np.ascontiguousarray(packed[: self.shape[0], : self.shape[1]])

    def preimage(self, x: np.ndarray) -> np.ndarray:
        """The smallest u with adjoint(u) = x."""
        return self.apply(x)

    @staticmethod
    def _corner(packed: np.ndarray, level: int) -> tuple[np.ndarray, list[np.ndarray]]:
        """The part that this level splits, and the places of its four bands."""
        h, w = (size >> level + 1 for size in packed.shape)
        corner = packed[: 2 * h, : 2 * w]
        return corner, [corner[:h, :w], corner[h:, :w], corner[:h, w:], corner[h:, w:]]
