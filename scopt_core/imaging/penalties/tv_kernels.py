"""Compiled total variation. `AnalysisPenalty` is the readable version that they are tested against.

The prox is solved by over-relaxed Gauss–Seidel on its dual, one pixel's two edges at a time.
To let that vectorise, images are split into four planes by the parity of row and column, and
flattened: a pixel, the one below and the one to its right then lie in three different planes,
so a whole plane can be updated at once. Edges across the border have rate zero and stay zero.
Kernels work in the precision of their arguments.
"""

import numpy as np

from ...devices.jit import kernel

_BLOCK = 512  # entries of a plane: sweeps follow each other this closely, to stay in the cache
_STRETCH = 20_000  # and this much of all four planes fits in it


@kernel
def plane_length(height: int, width: int) -> int:
    """With room for the neighbours of the last row, and kept off multiples of the page size."""
    used = ((height + 1) // 2 + 1) * ((width + 1) // 2) + 1
    return (used + 127) // 128 * 128 + 16


@kernel
def split(image: np.ndarray) -> np.ndarray:
    height, width = image.shape
    half = (width + 1) // 2
    planes = np.zeros((4, plane_length(height, width)), image.dtype)
    for i in range(height):
        row, at = image[i], i // 2 * half
        even, odd = planes[i % 2 * 2, at:], planes[i % 2 * 2 + 1, at:]
        for j in range(width // 2):
            even[j], odd[j] = row[2 * j], row[2 * j + 1]
        even[half - 1] = row[2 * half - 2]
    return planes


@kernel
def merge(planes: np.ndarray, height: int, width: int, floor: float) -> np.ndarray:
    half, floor = (width + 1) // 2, planes.dtype.type(floor)
    image = np.empty((height, width), planes.dtype)
    for i in range(height):
        row, at = image[i], i // 2 * half
        even, odd = planes[i % 2 * 2, at:], planes[i % 2 * 2 + 1, at:]
        for j in range(width // 2):
            row[2 * j], row[2 * j + 1] = max(even[j], floor), max(odd[j], floor)
        row[2 * half - 2] = max(even[half - 1], floor)
    return image


@kernel
def _with_neighbours(planes: np.ndarray, plane: int, at: int, half: int) -> tuple:
    """From entry `at` on: a plane's pixels, those below them, and those to their right."""
    below, right = at + plane // 2 * half, at + plane % 2
    return planes[plane, at:], planes[plane ^ 2, below:], planes[plane ^ 1, right:]


@kernel
def subtract_divergence(
    u: np.ndarray, steps: np.ndarray, dual: np.ndarray, factor: float, half: int
) -> None:
    """u −= factor·steps·Dᵀdual."""
    factor, length = u.dtype.type(factor), u.shape[1] - half - 1
    for at in range(0, length, _STRETCH):
        for plane in range(4):
            here, below, right = _with_neighbours(u, plane, at, half)
            step, step_below, step_right = _with_neighbours(steps, plane, at, half)
            down, across = dual[0, plane, at:], dual[1, plane, at:]
            for k in range(min(_STRETCH, length - at)):
                a, b = factor * down[k], factor * across[k]
                here[k] += step[k] * (a + b)
                below[k] -= step_below[k] * a
                right[k] -= step_right[k] * b


@kernel
def relax(
    u: np.ndarray,
    steps: np.ndarray,
    rates: np.ndarray,
    dual: np.ndarray,
    factor: float,
    rho: float,
    floor: float,
    isotropic: bool,
    half: int,
    omega: np.ndarray,
) -> None:
    """One sweep for each relaxation factor in `omega`, keeping u = v − factor·steps·Dᵀdual.

    The answer is max(u, floor). Anisotropic TV commutes with that clipping and can ignore it.
    """
    real, sweeps = u.dtype.type, omega.size
    factor, rho, floor = real(factor), real(rho), real(floor)
    length, block = u.shape[1] - half - 1, max(_BLOCK, half)
    blocks = (length + block - 1) // block
    for front in range(blocks + sweeps - 1):
        for index in range(min(front, blocks - 1), max(front - sweeps, -1), -1):
            at, boost = index * block, real(omega[front - index] / factor)
            size = min(block, length - at)
            for plane in range(4):
                here, below, right = _with_neighbours(u, plane, at, half)
                step, step_below, step_right = _with_neighbours(steps, plane, at, half)
                down, across = dual[0, plane, at:], dual[1, plane, at:]
                rate_down, rate_across = rates[0, plane, at:], rates[1, plane, at:]
                if isotropic:
                    for k in range(size):
                        c, d, r = here[k], below[k], right[k]
                        p = down[k] + boost * rate_down[k] * (max(d, floor) - max(c, floor))
                        q = across[k] + boost * rate_across[k] * (max(r, floor) - max(c, floor))
                        shrink = rho / max(np.sqrt(p * p + q * q), rho)
                        p, q = p * shrink, q * shrink
                        a, b = factor * (p - down[k]), factor * (q - across[k])
                        c, d, r = (
                            c + step[k] * (a + b),
                            d - step_below[k] * a,
                            r - step_right[k] * b,
                        )
                        here[k], below[k], right[k], down[k], across[k] = c, d, r, p, q
                else:
                    for k in range(size):
                        c, d, r = here[k], below[k], right[k]
                        p = min(max(down[k] + boost * rate_down[k] * (d - c), -rho), rho)
                        a = factor * (p - down[k])
                        c += step[k] * a
                        q = min(max(across[k] + boost * rate_across[k] * (r - c), -rho), rho)
                        b = factor * (q - across[k])
                        c, d, r = c + step[k] * b, d - step_below[k] * a, r - step_right[k] * b
                        here[k], below[k], right[k], down[k], across[k] = c, d, r, p, q


@kernel
def value_and_gap(
    u: np.ndarray,
    rates: np.ndarray,
    dual: np.ndarray,
    rho: float,
    floor: float,
    isotropic: bool,
    half: int,
) -> tuple[float, float]:
    """ρ·TV and the prox's duality gap, at max(u, floor)."""
    real = u.dtype.type
    rho, floor, zero = real(rho), real(floor), real(0)
    length = u.shape[1] - half - 1
    value = gap = 0.0
    for at in range(0, length, _BLOCK):  # short sums in the working precision stay accurate
        for plane in range(4):
            here, below, right = _with_neighbours(u, plane, at, half)
            down, across = dual[0, plane, at:], dual[1, plane, at:]
            rate_down, rate_across = rates[0, plane, at:], rates[1, plane, at:]
            block_value = block_gap = zero
            for k in range(min(_BLOCK, length - at)):
                centre = max(here[k], floor)
                a, b = max(below[k], floor) - centre, max(right[k], floor) - centre
                a, b = a if rate_down[k] > 0 else zero, b if rate_across[k] > 0 else zero
                size = rho * (np.sqrt(a * a + b * b) if isotropic else abs(a) + abs(b))
                block_value += size
                block_gap += size - down[k] * a - across[k] * b
            value += block_value
            gap += block_gap
    return value, gap


@kernel
def total_variation(u: np.ndarray, isotropic: bool) -> float:
    height, width = u.shape
    total = 0.0
    for i in range(height):
        here, under = u[i], u[min(i + 1, height - 1)]
        total += abs(under[-1] - here[-1])
        if isotropic:
            for j in range(width - 1):
                down, right = under[j] - here[j], here[j + 1] - here[j]
                total += np.sqrt(down * down + right * right)
        else:
            for j in range(width - 1):
                total += abs(under[j] - here[j]) + abs(here[j + 1] - here[j])
    return total
