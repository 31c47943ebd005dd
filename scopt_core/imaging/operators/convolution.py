"""Convolution without border effects ("valid"), by whichever route costs least."""

import numpy as np

from ...devices import Array, Device
from ...devices.jit import kernel

# An FFT there and back costs about as much per pixel as this many multiply-adds in `_sum_taps`.
_FFT_COST = 140
_PASS_COST = 4  # and so does one more pass over the image
_STRIP = 2**17  # pixels; what passes between the factors of so many stays in the cache


@kernel
def _sum_taps(
    image: np.ndarray, rows: np.ndarray, columns: np.ndarray, weights: np.ndarray, out: np.ndarray
) -> None:
    """out = Σ weight · shifted image, five taps at a time to spare loads and stores of out."""
    height, width = out.shape
    for i in range(height):
        line = out[i]
        line[:] = 0
        for t in range(0, weights.size, 5):
            a = image[i + rows[t], columns[t] :]
            b = image[i + rows[t + 1], columns[t + 1] :]
            c = image[i + rows[t + 2], columns[t + 2] :]
            d = image[i + rows[t + 3], columns[t + 3] :]
            e = image[i + rows[t + 4], columns[t + 4] :]
            wa, wb, wc = weights[t], weights[t + 1], weights[t + 2]
            wd, we = weights[t + 3], weights[t + 4]
            for j in range(width):
                line[j] += wa * a[j] + wb * b[j] + wc * c[j] + wd * d[j] + we * e[j]


class Direct:
    """One pass over the nonzero taps of each factor in turn."""

    def __init__(self, *factors: np.ndarray) -> None:
        self.passes: list[tuple] = []
        self._margins = [sum(factor.shape[axis] - 1 for factor in factors) for axis in (0, 1)]
        for factor in factors:
            flipped = factor[::-1, ::-1]
            places = np.flatnonzero(flipped)
            filler = np.zeros(-places.size % 5, int)  # taps of weight zero
            rows, columns = np.divmod(np.append(places, filler), factor.shape[1])
            self.passes.append(
                (factor.shape, rows, columns, np.append(flipped.flat[places], filler))
            )

    def __call__(self, image: np.ndarray) -> np.ndarray:
        rows, columns = self._margins
        out = np.empty((image.shape[0] - rows, image.shape[1] - columns), image.dtype)
        height = max(_STRIP // image.shape[1], 1)
        for top in range(0, len(out), height):
            self._strip(image[top : top + height + rows], out[top : top + height])
        return out

    def _strip(self, image: np.ndarray, result: np.ndarray) -> None:
        for number, ((height, width), rows, columns, weights) in enumerate(self.passes, 1):
            shape = image.shape[0] - height + 1, image.shape[1] - width + 1
            out = result if number == len(self.passes) else np.empty(shape, image.dtype)
            _sum_taps(image, rows, columns, weights.astype(image.dtype), out)
            image = out


class Spectral:
    def __init__(self, psf: np.ndarray, shape: tuple[int, ...], device: Device) -> None:
        from scipy.fft import next_fast_len  # slow to import

        self.device = device
        self.size = tuple(next_fast_len(n, real=True) for n in shape)
        self.valid = tuple(slice(k - 1, n) for k, n in zip(psf.shape, shape, strict=True))
        self.transfer = device.asarray(np.fft.rfftn(psf, self.size, axes=(0, 1)))

    def __call__(self, image: Array) -> Array:
        xp, fft = self.device.xp, self.device.fft
        spectrum = fft.rfftn(image, s=self.size, axes=(0, 1))
        spectrum *= xp.astype(self.transfer, spectrum.dtype, copy=False)
        return xp.asarray(fft.irfftn(spectrum, s=self.size, axes=(0, 1))[self.valid], copy=True)


def convolver(psf: np.ndarray, shape: tuple[int, ...], device: Device) -> Direct | Spectral:
    """A function that convolves images of this shape with a nonnegative PSF of sum 1."""
    column, row = psf.sum(axis=1, keepdims=True), psf.sum(axis=0, keepdims=True)
    routes: list[tuple[int, tuple[np.ndarray, ...]]] = [(int(np.count_nonzero(psf)), (psf,))]
    if np.abs(column * row - psf).sum() < 1e-13:
        routes.append((column.size + row.size + _PASS_COST, (column, row)))
    cost, factors = min(routes, key=lambda route: route[0])
    if device.compiled and cost <= _FFT_COST:
        return Direct(*factors)
    return Spectral(psf, shape, device)
