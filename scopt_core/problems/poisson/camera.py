"""From a camera's raw values to photon counts, and back.

Raw = offset + gain·photons + read noise, so variance against mean is a line of slope gain. For a
read noise of s photons, (raw − offset)/gain + s² has equal mean and variance, as counts on a
background of s² do: the shifted Poisson model.
"""

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from ...errors import InputError
from .noise import Noise, correlated_noise, white_noise

_ELECTRONS_A_UNIT = ("EGAIN", "GAIN", "CCDGAIN", "ATODGAIN", "GAINEFF", "CONAD")
_READ_NOISE = ("RDNOISE", "READNOIS", "READNSE", "RON", "RNOISE", "ENOISE")  # in electrons
_OFFSET = ("BIASLEV", "BIASLVL", "BLKLEVEL", "BIAS", "PEDESTAL", "OFFSET")  # in raw units
_MOST_COUNTS = 1e6  # at the brightest pixel of a picture without noise
_FLAT_COUNTS = 25.0  # enough for counts to be nearly Gaussian, and never negative


@dataclass(frozen=True)
class Camera:
    """`gain` is in raw units a photon, `offset` in raw units and `read_noise` in photons."""

    gain: float = 1.0
    offset: float = 0.0
    read_noise: float = 0.0
    note: str = field(default="", compare=False)  # what was found, and how
    # The points behind the fit, in raw units.
    means: tuple[float, ...] = field(default=(), repr=False, compare=False)
    variances: tuple[float, ...] = field(default=(), repr=False, compare=False)

    def __post_init__(self) -> None:
        if not (math.isfinite(self.offset) and 0 < self.gain < math.inf):
            raise InputError(
                f"The offset is {self.offset:g} and the gain {self.gain:g}; "
                "give a finite offset and a finite gain above zero."
            )
        if not 0 <= self.read_noise < math.inf:
            raise InputError(f"The read noise is {self.read_noise:g}; give zero or more.")

    @property
    def background(self) -> float:
        """What `to_counts` adds for the read noise. The problem needs it as its background."""
        return self.read_noise**2

    @property
    def floor(self) -> float:
        """The raw value of zero counts."""
        return self.offset - self.gain * self.background

    def to_counts(self, raw: np.ndarray) -> np.ndarray:
        return np.maximum(np.asarray(raw, float) - self.floor, 0.0) / self.gain

    def to_raw(self, photons: np.ndarray) -> np.ndarray:
        """Of a restored picture, which does not hold the background."""
        return self.offset + self.gain * photons

    def variance(self, raw: np.ndarray) -> np.ndarray:
        """Of pixels with this mean, in raw units."""
        return self.gain**2 * self.to_counts(raw)

    @classmethod
    def from_plain(cls, stored: Mapping[str, Any]) -> "Camera":
        """The inverse of `dataclasses.asdict`, through JSON."""
        gain, offset, read_noise = (float(stored[key]) for key in ("gain", "offset", "read_noise"))
        points = [
            (float(m), float(v)) for m, v in zip(stored["means"], stored["variances"], strict=True)
        ]
        means, variances = tuple(m for m, _ in points), tuple(v for _, v in points)
        return cls(gain, offset, read_noise, str(stored["note"]), means, variances)


class _Line(NamedTuple):
    """Variance against mean, through a point that holds whatever the slope."""

    slope: float
    error: float  # of the slope
    mean: float
    variance: float


def estimate_camera(
    raw: np.ndarray,
    header: Mapping[str, Any] | None = None,
    *,
    ignore: np.ndarray | None = None,
    offset: float | None = None,
) -> Camera:
    """The camera that explains the noise of `raw`, which may have any number of dimensions.

    The gain, read noise and offset in a FITS-like `header` are taken unless the data contradict
    them. Pixels that are not finite, or where `ignore` is true, are left out.
    """
    raw = np.asarray(raw, float)
    usable = np.isfinite(raw) if ignore is None else np.isfinite(raw) & ~np.asarray(ignore, bool)
    if not usable.any():
        raise InputError("There is no pixel to measure the camera on; give some finite values.")
    pixels, values = np.where(usable, raw, np.nan), raw[usable]
    stated = {str(key).upper(): value for key, value in (header or {}).items()}
    gains = {key: x for key, x in _numbers(stated, _ELECTRONS_A_UNIT).items() if x > 0}
    step, span = _step(values), float(np.ptp(values))
    rounding = step**2 / 12 if span > 7 * step else 0.0  # the least noise that there can be
    shared = correlated_noise(pixels, rounding)

    camera = None if shared and shared.plateau else _photon_counter(pixels, values, step, offset)
    if camera and (not gains or any(abs(camera.gain * x - 1) < 0.02 for x in gains.values())):
        return camera
    if (noise := shared or white_noise(pixels)) is None:
        return _unmeasured(values, stated, gains, offset)
    least = (span or abs(float(values[0])) or 1.0) / _MOST_COUNTS
    noise = noise._replace(variances=np.maximum(noise.variances, max(rounding, least**2)))
    line = _fit(noise)
    gain, words = _measured_gain(line, noise, least)
    key, stated_gain = _header_gain(gains, line, noise)
    if stated_gain:
        gain, words = stated_gain, f"From the header's {key}"
    elif camera is not None:
        return replace(camera, note=camera.note + _contradiction(gains))

    floor = line.mean - line.variance / gain  # where the variance would vanish
    floor = min(floor, noise.darkest)
    if offset is None:
        offset = _offset(floor, gain, noise, stated if stated_gain or not gains else {})
    floor = _lowered(min(floor, offset), values, gain, noise)
    read_noise = math.sqrt((offset - floor) / gain)
    note = f"{words}: {_figures(gain, offset, read_noise)}."
    if noise.correlated:
        note += (
            " Neighbouring pixels share their noise, as after resampling or compression, "
            "so it was measured over wider areas."
        )
    note += "" if stated_gain else _contradiction(gains)
    return Camera(gain, offset, read_noise, note, *_plotted(noise))


def _figures(gain: float, offset: float, read_noise: float) -> str:
    rounded = round(offset, max(1 - math.floor(math.log10(gain)), 0)) + 0.0
    start = f"gain {gain:.3g}"
    if read_noise < 0.05:
        return f"{start} and offset {rounded:g}"
    return f"{start}, offset {rounded:g} and read noise {read_noise:.3g} photons"


def _plotted(noise: Noise) -> tuple[tuple[float, ...], tuple[float, ...]]:
    return tuple(noise.means.tolist()), tuple(noise.variances.tolist())


def _step(values: np.ndarray) -> float:
    """The spacing of the grid that the values lie on, or 0."""
    levels = np.unique(values[:: len(values) // 500_000 + 1])
    if len(levels) < 2:
        return 0.0
    span = float(levels[-1] - levels[0])
    step = span / round(span / max(float(np.diff(levels).min()), 1e-9 * span))
    places = (levels - levels[0]) / step
    if step > span / 2**16 and np.abs(places - np.round(places)).max() < 0.01:
        return step
    return float(np.array_equal(levels, np.round(levels)))


def _photon_counter(
    pixels: np.ndarray, values: np.ndarray, step: float, offset: float | None
) -> Camera | None:
    """If the values are whole photons, as they stand or on a scale of their own."""
    lowest, scales = float(values.min()), []
    if lowest >= 0 and np.array_equal(values, np.round(values)):
        scales.append((1.0, 0.0))
    if step and (step, lowest) not in scales:
        scales.append((step, lowest))
    scales = [scale for scale in scales if offset in (None, scale[1])]
    noise = white_noise(pixels, dark_is_clipped=False) if scales else None
    for gain, zero in scales:
        plain = (gain, zero) == (1.0, 0.0)
        if plain and (noise is None or not values.any()):
            return Camera(note="There is too little to measure noise on: taken as photon counts.")
        if noise is not None and _explains(Camera(gain, zero), noise, plain):
            words = "photon counts as they stand" if plain else "whole photons"
            note = f"The noise is that of {words}: {_figures(gain, zero, 0)}."
            return Camera(gain, zero, 0.0, note, *_plotted(noise))
    return None


def _explains(camera: Camera, noise: Noise, lenient: bool) -> bool:
    """Whether the points lie on its line, but for what texture can add."""
    expected = np.maximum(camera.variance(noise.means), 1e-3 * camera.gain**2)
    excess = noise.variances - expected
    weights, tolerance = noise.errors**-2, 0.12 if lenient else 0.03
    # In 32×32 pixels or fewer, no block may be free of detail.
    detail = noise.texture + expected * min(400 // weights.sum(), 2)
    misfit = (excess - np.clip(excess, 0, lenient * detail)) / expected
    wild = np.abs(misfit) > 3 * noise.errors + 2.5 * tolerance
    too_quiet = noise.variances < expected * np.exp(-0.7 - 4 * noise.errors)
    if (
        np.average(wild, weights=1 / noise.errors) > 0.15
        or (too_quiet & (expected > camera.gain**2)).any()
    ):
        return False
    bias = np.average(misfit[~wild], weights=weights[~wild])
    return bool(abs(bias) < tolerance + 3 / math.sqrt(weights.sum()))


def _fit(noise: Noise) -> _Line:
    """Weighted least squares, which little by little stops listening to outliers."""
    means, variances = noise.means, noise.variances
    expected, trust = variances, np.ones(len(means))
    for _ in range(20):
        weights = trust / noise.doubts(expected) ** 2
        mean, variance = (float(np.average(each, weights=weights)) for each in (means, variances))
        spread = float(weights @ (means - mean) ** 2)
        if len(means) < 3 or not spread * variance > 1e-12:
            return _Line(0.0, math.inf, mean, variance)
        slope = float(weights @ ((means - mean) * (variances - variance))) / spread
        fitted = variance + slope * (means - mean)
        expected = np.maximum(fitted, variances / 3)
        misfits = (variances - fitted) / noise.doubts(expected)
        trust = 1 / (1 + (misfits / 3) ** 2)
    scatter = max(float(trust @ misfits**2) / (len(means) - 2), 1.0)
    return _Line(slope, math.sqrt(scatter / spread), mean, variance)


def _measured_gain(line: _Line, noise: Noise, least: float) -> tuple[float, str]:
    if noise.correlated:  # faint stars look like such noise, but grow far faster with the mean
        line = line._replace(slope=min(line.slope, 2 * math.sqrt(line.variance)))
    if line.slope > max(4 * line.error, least):
        return line.slope, "From the noise's variance against the mean"
    # Any slope fits the level of the noise. Of those that the data allow, take the one of a camera
    # with no offset, or else a slight one. Too low a gain lets noise through, so err high.
    deviation = math.sqrt(line.variance)
    guess = line.variance / max(line.mean, math.sqrt(_FLAT_COUNTS) * deviation)
    gain = min(max(guess, line.slope * (line.slope > line.error)), max(line.slope, 0) + line.error)
    gain = max(gain, deviation / 1e3, least)
    return gain, (
        f"The noise, about {deviation:.3g} raw units, does not clearly grow with the mean, "
        "so the gain is only a guess that matches its level"
    )


def _numbers(header: Mapping[str, Any], keys: tuple[str, ...]) -> dict[str, float]:
    found = {}
    for key in keys:
        with suppress(KeyError, TypeError, ValueError):
            if math.isfinite(number := float(header[key])) and not isinstance(header[key], bool):
                found[key] = number
    return found


def _header_gain(gains: dict[str, float], line: _Line, noise: Noise) -> tuple[str, float | None]:
    """Headers give electrons a unit, as a rule. A few give the inverse, or a dial's setting."""
    allowed = 3 * line.error + 0.15 * abs(line.slope)
    # Photons cannot be noisier than the whole, nor a frame darker than no light.
    steepest = 1.3 * line.variance / max(line.mean - noise.darkest, 1e-3 * line.variance**0.5)
    for power, unit in ((-1, "electrons a unit"), (1, "read as units a photon")):
        for key, number in gains.items():
            gain = number**power
            plausible = gain <= min(steepest, 10 * math.sqrt(line.variance))
            measured = power < 0 or line.slope > 4 * line.error
            if abs(gain - line.slope) <= allowed and plausible and measured:
                return f"{key} of {number:g} ({unit})", gain
    return "", None


def _contradiction(gains: dict[str, float]) -> str:
    stated = " and ".join(f"{key} = {number:g}" for key, number in gains.items())
    return stated and f" The header has {stated}, which the noise contradicts."


def _offset(floor: float, gain: float, noise: Noise, header: Mapping[str, Any]) -> float:
    """The line fixes only offset − gain·s². A solution cannot go below the offset, so err low."""
    deviation = math.sqrt(gain * (noise.darkest - floor))
    for level in _numbers(header, _OFFSET).values():
        if floor - deviation <= level <= noise.darkest + deviation / 2:
            return level
    # Deblurring deepens the dark parts of a scene, but not a sky.
    highest = noise.darkest - deviation - 2 * (noise.typical - noise.darkest)
    for read_noise in _numbers(header, _READ_NOISE).values():
        return max(floor, min(floor + gain * read_noise**2, noise.darkest - deviation / 2))
    return max(floor, min(0.0, highest))


def _lowered(floor: float, values: np.ndarray, gain: float, noise: Noise) -> float:
    """So far that clipping the pixels below it does not brighten the picture."""
    deviation = math.sqrt(max(float(noise.variances.min()), gain * (noise.darkest - floor)))
    below = values[(values < floor) & (values > floor - 5 * deviation)]  # the rest are faults
    for lower in floor - deviation * np.arange(0, 5, 0.1):
        if np.maximum(lower - below, 0).sum() <= 0.005 * deviation * len(values):
            break
    return float(lower)


def _unmeasured(
    values: np.ndarray, header: Mapping[str, Any], gains: dict[str, float], offset: float | None
) -> Camera:
    gain = 1 / next(iter(gains.values()), 1.0)
    if offset is None:
        offset = min(next(iter(_numbers(header, _OFFSET).values()), 0.0), float(values.min()))
    read_noise = abs(next(iter(_numbers(header, _READ_NOISE).values()), 0.0))
    source = "the header gives" if gains else "it is assumed to have"
    note = (
        f"There is too little to measure noise on; {source} {_figures(gain, offset, read_noise)}."
    )
    return Camera(gain, offset, read_noise, note)
