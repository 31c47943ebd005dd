"""Convolution without border effects ("valid"), by whichever route costs least."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from ...devices import Array, Device
from ...devices.jit import kernel
from ...devices.threads import cores, in_parallel
from .padding import Padding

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
        in_parallel(
            lambda top: self._strip(image[top : top + height + rows], out[top : top + height]),
            range(0, len(out), height),
            out.size,
        )
        return out

    def _strip(self, image: np.ndarray, result: np.ndarray) -> None:
        for number, ((height, width), rows, columns, weights) in enumerate(self.passes, 1):
            shape = image.shape[0] - height + 1, image.shape[1] - width + 1
            out = result if number == len(self.passes) else np.empty(shape, image.dtype)
            _sum_taps(image, rows, columns, weights.astype(image.dtype), out)
            image = out


class Layered:
    """`Direct` in other dimensions than two, on all the rows of the array laid under each other."""

    def __init__(self, factors: Sequence[np.ndarray], shape: tuple[int, ...]) -> None:
        def laid_out(factor: np.ndarray) -> np.ndarray:
            lines = factor.reshape(-1, factor.shape[-1])
            places = np.indices((1, *factor.shape[:-1])).reshape(factor.ndim, -1)
            rows = np.asarray(np.ravel_multi_index(tuple(places), (1, *shape[:-1])))
            flat = np.zeros((rows[-1] + 1, lines.shape[1]))
            flat[rows] = lines
            return flat

        self.direct = Direct(*map(laid_out, factors))
        lost = np.sum([np.subtract(factor.shape, 1) for factor in factors], axis=0)
        self.valid = tuple(slice(n) for n in shape - lost)

    def __call__(self, image: np.ndarray) -> np.ndarray:
        rows = self.direct(image.reshape(-1, image.shape[-1]))
        out = np.empty((*image.shape[:-1], rows.shape[1]), image.dtype)
        out.reshape(-1, rows.shape[1])[: len(rows)] = rows
        return out[self.valid].copy()


class Spectral:
    """With `full`, the image is smaller than `shape` by the PSF, and the result has that shape."""

    def __init__(
        self, psf: np.ndarray, shape: tuple[int, ...], device: Device, full: bool = False
    ) -> None:
        from scipy.fft import next_fast_len  # slow to import

        self.device, self.psf, self.axes = device, psf, tuple(range(psf.ndim))
        self.size = tuple(next_fast_len(n, real=True) for n in shape)
        sides = zip(psf.shape, shape, strict=True)
        self.wanted = tuple(slice(0 if full else k - 1, n) for k, n in sides)
        self._transfer: Array = None  # in the precision of the latest image

    def __call__(self, image: Array) -> Array:
        xp, fft = self.device.xp, self.device.fft
        how = {"workers": cores(math.prod(self.size))} if self.device.compiled else {}
        spectrum = fft.rfftn(image, s=self.size, axes=self.axes, **how)
        if self._transfer is None or self._transfer.dtype != spectrum.dtype:
            exact = fft.rfftn(self.device.asarray(self.psf.copy()), s=self.size, axes=self.axes)
            self._transfer = xp.astype(exact, spectrum.dtype, copy=False)
        spectrum *= self._transfer
        blurred = fft.irfftn(spectrum, s=self.size, axes=self.axes, **how)
        return xp.asarray(blurred[self.wanted], copy=True)


def _factors(psf: np.ndarray, device: Device) -> tuple[np.ndarray, ...]:
    """What to convolve with in turn, or nothing if an FFT costs less."""
    axes = set(range(psf.ndim))
    profiles = tuple(psf.sum(axis=tuple(axes - {axis}), keepdims=True) for axis in sorted(axes))
    routes: list[tuple[int, tuple[np.ndarray, ...]]] = [(int(np.count_nonzero(psf)), (psf,))]
    if np.abs(math.prod(profiles) - psf).sum() < 1e-13:
        routes.append((sum(psf.shape) + _PASS_COST * (psf.ndim - 1), profiles))
    cost, factors = min(routes, key=lambda route: route[0])
    return factors if device.compiled and cost <= _FFT_COST else ()


def convolver(psf: np.ndarray, shape: tuple[int, ...], device: Device) -> Callable[[Array], Array]:
    """A function that convolves images of this shape with a nonnegative PSF of sum 1."""
    if not (factors := _factors(psf, device)):
        return Spectral(psf, shape, device)
    return Direct(*factors) if psf.ndim == 2 else Layered(factors, shape)


def full_convolver(
    psf: np.ndarray, shape: tuple[int, ...], device: Device
) -> Callable[[Array], Array]:
    """The same with zeros around the image, keeping every pixel that the PSF reaches."""
    if not _factors(psf, device):
        grown = tuple(n + k - 1 for n, k in zip(shape, psf.shape, strict=True))
        return Spectral(psf, grown, device, full=True)
    widen = Padding(shape, tuple((k - 1, k - 1) for k in psf.shape), "zero", device)
    convolve = convolver(psf, widen.shape, device)
    return lambda image: convolve(widen.apply(image))
