"""From a complex image to what the coils measure."""

from typing import Any

import numpy as np

from ....devices import Array, Device
from ....devices.threads import in_parallel, spans

_BATCH = 2**15  # values; the coils are transformed in groups that fit the cache


def to_images(kspace: np.ndarray) -> np.ndarray:
    return np.fft.ifft2(np.fft.ifftshift(kspace, (-2, -1)), norm="ortho")


def to_kspace(images: np.ndarray) -> np.ndarray:
    return np.fft.fftshift(np.fft.fft2(images, norm="ortho"), (-2, -1))


def planes(values: Array, xp: Any = np) -> Array:
    return xp.stack([xp.real(values), xp.imag(values)])


def joined(parts: Array) -> Array:
    return parts[0, ...] + 1j * parts[1, ...]


class Sampling:
    """Where k-space is measured.

    Along whole lines the transform is undone in the data, once, which saves half of each product.
    """

    def __init__(self, mask: np.ndarray) -> None:
        self.mask = np.fft.ifftshift(mask)
        whole = [axis for axis in (-2, -1) if (mask == mask.take([0], axis)).all()]
        self.whole = whole[:1]
        self.axes = tuple(axis for axis in (-2, -1) if axis not in self.whole)
        self.places = np.flatnonzero(self.mask)

    def samples(self, kspace: np.ndarray) -> np.ndarray:
        """As planes of coils × samples."""
        values = np.fft.ifftshift(kspace, (-2, -1))
        for axis in self.whole:
            values = np.fft.ifft(values, axis=axis, norm="ortho")
        return planes(values.reshape(len(values), -1).take(self.places, 1))


class Encoding:
    """A: multiply by each coil's sensitivity, transform, and keep the samples."""

    def __init__(
        self, sampling: Sampling, maps: np.ndarray, device: Device, single: bool = False
    ) -> None:
        self.device, self.axes, self.size = device, sampling.axes, maps.size
        self.dtype = np.float32 if single else np.float64
        maps = maps.astype(np.complex64 if single else complex, order="C", copy=False)
        self.squared_norm = float(np.max(np.sum(abs(maps) ** 2, axis=0)))  # at most
        self.groups = spans(len(maps), maps.size // _BATCH if device.compiled else 1)
        self.maps, self.conjugates = device.asarray(maps), device.asarray(maps.conj())
        count = len(sampling.places)
        sources = np.full(sampling.mask.size, count)  # past the samples comes a zero
        sources[sampling.places] = np.arange(count)
        self.places, self.sources = device.asarray(sampling.places), device.asarray(sources)

    def apply(self, x: Array) -> Array:
        xp, image = self.device.xp, joined(x)

        def measure(coils: slice) -> Array:
            full = self.device.fft.fftn(self.maps[coils, ...] * image, axes=self.axes, norm="ortho")
            return xp.take(xp.reshape(full, (full.shape[0], -1)), self.places, axis=1)

        return planes(xp.concat(in_parallel(measure, self.groups, self._work)), xp)

    def adjoint(self, v: Array) -> Array:
        xp, values = self.device.xp, joined(v)
        values = xp.concat([values, xp.zeros_like(values[:, :1])], axis=1)

        def gather(coils: slice) -> Array:
            conjugates = self.conjugates[coils, ...]
            full = xp.reshape(xp.take(values[coils, :], self.sources, axis=1), conjugates.shape)
            images = self.device.fft.ifftn(full, axes=self.axes, norm="ortho")
            images *= conjugates
            return images[0, ...] if images.shape[0] == 1 else xp.sum(images, axis=0)

        first, *others = in_parallel(gather, self.groups, self._work)
        return planes(sum(others, first), xp)

    @property
    def _work(self) -> int:
        return 2 * self.size
