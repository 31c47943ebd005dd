"""Whether one coil's image is real, real but for a constant phase, or complex."""

import numpy as np

from .fourier import opposite

FREE = "free"

_FEWEST = 24  # samples whose opposites are measured too; fewer cannot tell phase from noise
_INNERMOST = 25


def phase_of(kspace: np.ndarray, mask: np.ndarray) -> float | str:
    """The angle in radians that leaves a real image, or `FREE` if there is none."""
    values, known = np.fft.ifftshift(kspace), np.fft.ifftshift(mask)
    paired = known & opposite(known)
    if not paired.any() or (paired.sum() < _FEWEST and mask.sum() < 4 * _FEWEST):
        return 0.0
    radius = np.hypot(*np.meshgrid(*map(np.fft.fftfreq, mask.shape), indexing="ij"))
    order = np.argsort(radius[paired], kind="stable")
    here, there = values[paired][order], opposite(values)[paired][order]
    if _is_real(here, there):
        return 0.0
    angle = float(np.angle(np.sum(here * there)) / 2)
    turn = np.exp(-1j * angle)
    if len(here) < _FEWEST or not _is_real(here * turn, there * turn):
        return FREE
    return angle if (here[0] * turn).real >= 0 else float(np.angle(-1 / turn))


def _is_real(here: np.ndarray, there: np.ndarray) -> bool:
    """Frequencies k and −k of a real image are conjugate, but for the noise.

    Noise sets them apart alike at all frequencies, and phase most at the lowest, with the signal.
    """
    count = len(here)
    discord, inner = abs(here - there.conj()) ** 2, slice(np.clip(count // 4, 1, _INNERMOST))
    low, signal = discord[inner].mean(), np.mean(abs(here[inner]) ** 2)
    if low > signal / 2:
        return False
    noise = discord[count // 2 :].mean() * (4 + 300 / count)
    return bool(count < _FEWEST or low <= noise + 1e-9 * signal)
