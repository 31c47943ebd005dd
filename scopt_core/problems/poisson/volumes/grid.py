"""Blur on the smallest periodic grid that keeps a volume's opposite faces apart.

An exact open boundary adds the PSF's reach on both sides. Here the two margins of an axis are one
and the same: no voxel of the frame sends light round into the frame, and what lies outside has only
to explain a haze.
"""

import numpy as np

from ....devices import CPU
from ....devices.threads import cores
from . import kernels

_STRAY = 0.02  # the share of the light that may come round along an axis
_DEEPER = 1.35  # most light from outside comes from above and below, so those get more room
_LEAST_MARGIN = 4  # the penalty too must not join opposite faces


def _margin(psf: np.ndarray, axis: int) -> int:
    light = np.moveaxis(psf, axis, 0).sum(axis=(1, 2))
    distance = np.abs(np.arange(len(light)) - len(light) // 2)
    beyond = light.sum() - np.bincount(distance, light).cumsum()
    core = int(distance[np.moveaxis(psf, axis, 0).max(axis=(1, 2)) > 0.1 * psf.max()].max())
    reach = int((beyond > _STRAY).sum()) * (_DEEPER if axis == 0 else 1)
    return max(round(reach), min(4 * core, len(light) - 1), _LEAST_MARGIN)


def grid_shape(shape: tuple[int, ...], psf: np.ndarray) -> tuple[int, ...]:
    return tuple(
        CPU.fft.next_fast_len(side + _margin(psf, axis), real=axis == 2)
        for axis, side in enumerate(shape)
    )


class Grid:
    """From a float32 scene of `shape` to the light on its `frame`, and back.

    Only the frame's planes and rows are transformed on its side.
    """

    def __init__(self, seen: tuple[int, ...], psf: np.ndarray) -> None:
        self.shape = grid_shape(seen, psf)
        sides = list(zip(seen, self.shape, strict=True))
        self.frame = tuple(slice((n - k) // 2, (n - k) // 2 + k) for k, n in sides)
        self.size = int(np.prod(self.shape))
        self._how = {"workers": cores(self.size), "overwrite_x": True}
        wrapped = np.zeros(self.shape, np.float32)
        places = ((np.arange(k) - k // 2) % n for k, n in zip(psf.shape, self.shape, strict=True))
        np.add.at(wrapped, np.ix_(*places), psf.astype(np.float32))
        self.transfer = CPU.fft.rfftn(wrapped, **self._how)

    def forward(self, scene: np.ndarray) -> np.ndarray:
        fft, (planes, rows, columns) = CPU.fft, self.frame
        spectrum = fft.rfftn(scene, workers=self._how["workers"])
        self._filter(spectrum, False)
        spectrum = fft.ifft(spectrum, axis=0, **self._how)[planes]
        spectrum = fft.ifft(spectrum, axis=1, **self._how)[:, rows]
        return fft.irfft(spectrum, self.shape[2], **self._how)[..., columns]

    def adjoint(self, light: np.ndarray) -> np.ndarray:
        fft, (planes, rows, columns) = CPU.fft, self.frame
        lines = np.zeros((*light.shape[:2], self.shape[2]), np.float32)
        lines[..., columns] = light
        spectrum = np.zeros(self.transfer.shape, np.complex64)
        spectrum[planes, rows] = fft.rfft(lines, **self._how)
        del lines
        spectrum[planes] = fft.fft(spectrum[planes], axis=1, **self._how)
        spectrum = fft.fft(spectrum, axis=0, **self._how)
        self._filter(spectrum, True)
        spectrum = fft.ifftn(spectrum, axes=(0, 1), **self._how)
        return fft.irfft(spectrum, self.shape[2], **self._how)

    def _filter(self, spectrum: np.ndarray, conjugate: bool) -> None:
        kernels.across(kernels.multiply, spectrum, self.transfer, conjugate)
