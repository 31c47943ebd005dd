"""Basis pursuit denoising: minimise g(x) subject to ‖Ax − y‖ ≤ σ, by a log barrier.

For each t the solvers minimise g(x) − t·log(1 − ‖Ax − y‖²/σ²), whose minimiser has g within t of
the constrained optimum; t then shrinks.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from ...engine.context import Context
from ...engine.problem import Problem, RhoRange, real_array
from ...errors import InputError
from ...imaging.penalties import named
from ...imaging.penalties.analysis import AnalysisPenalty
from .barrier import Barrier, RealBarrier
from .coils.barrier import CoilBarrier
from .coils.encoding import joined, to_images
from .coils.scan import Scan, noise_of_a_sample
from .coils.sensitivities import estimate_sensitivities
from .fourier import Measurements
from .penalties import PENALTIES, TV_HESSIAN, complex_penalty, real_penalty
from .phase import FREE, phase_of

AUTO = "auto"


class BasisPursuit(Problem):
    """Compressed-sensing MRI.

    `kspace` is the centred orthonormal DFT, `fftshift(fft2(image, norm="ortho"))`, of which only
    the entries on `mask` are read. The noise bound σ plays the part of ρ, and `rho` returns it.

    The image is complex if `kspace` has a first axis of coils, or if its `phase` is "free". The
    variable is then its real and imaginary planes, and the solution its magnitude, cut to the
    central `view` if there is one. `sensitivities` and the norm of the `noise` are estimated unless
    they are given. With an angle as its `phase`, the image is real but for that.
    """

    kind = "bpdn"

    def __init__(
        self,
        kspace: np.ndarray,
        mask: np.ndarray,
        sigma: float | None = None,
        *,
        penalty: str = "tv-anisotropic",
        sensitivities: np.ndarray | None = None,
        phase: str | float = AUTO,
        noise: float | None = None,
        view: ArrayLike | None = None,
    ) -> None:
        named.check_penalty(penalty, (*PENALTIES, AUTO))
        self.mask = real_array(mask, "mask", 2) != 0
        shape = np.shape(kspace)
        if shape[len(shape) == 3 :] != self.mask.shape or not self.mask.any():
            raise InputError(
                f"The k-space has shape {shape} and the mask {self.mask.shape}, with "
                f"{self.mask.sum()} samples: give a mask of the same shape with at least one, "
                "and put any coils first."
            )
        self.kspace = _complex_array(np.where(self.mask, kspace, 0), "k-space")
        self.sensitivities: np.ndarray | None = None
        self.phase: np.float64 | None = None  # as NumPy scalars, these are stored like arrays
        self.noise: np.float64 | None = None
        angle = self._angle(phase, sigma, len(shape) == 3 or sensitivities is not None)
        self.penalty = penalty
        if penalty == AUTO:
            self.penalty = TV_HESSIAN if angle is None else "tv-anisotropic"
        self._window = _window(self.mask.shape, view)
        self.view = None if view is None else np.array(view, int)
        if angle is None:
            self._pose_complex(sensitivities, noise)
        else:
            self._pose_real(angle)
        self._set_rho(sigma)

    def _angle(self, phase: str | float, sigma: float | None, coils: bool) -> float | None:
        """The constant phase; None for a complex image."""
        if not isinstance(phase, str):
            if coils:
                raise InputError("An image seen by coils is complex: leave its phase free.")
            return real_array(phase, "phase", 0).item()
        if phase not in (AUTO, FREE):
            raise InputError(f"The phase cannot be {phase!r}: give auto, free or an angle.")
        if coils or phase == FREE:
            return None
        # A σ that a real image meets defines the problem of a real image, whatever the data.
        if sigma is not None and sigma > Measurements(self.kspace, self.mask).floor:
            return 0.0
        found = phase_of(self.kspace, self.mask)
        return None if isinstance(found, str) else found

    def _pose_real(self, angle: float) -> None:
        self.shape, self.phase = self.mask.shape, np.float64(angle) or None
        self._measurements = Measurements(self._turned(), self.mask)
        self._first_penalty = self._penalty(Context()).value(self._measurements.filled)

    def _pose_complex(self, maps: np.ndarray | None, noise: float | None) -> None:
        self.shape = (2, *self.mask.shape)
        self.kspace = kspace = self.kspace.reshape(-1, *self.mask.shape)
        if noise is None:
            level = noise_of_a_sample(kspace, self.mask)
        elif (level := real_array(noise, "noise", 0).item()) >= 0:
            self.noise = np.float64(level)
            level /= math.sqrt(len(kspace) * self.mask.sum())
        else:
            raise InputError(f"The norm of the noise is {level:g}: give 0 or more.")
        if maps is None:
            maps = estimate_sensitivities(kspace, self.mask, level)
        elif np.shape(maps) != kspace.shape and (1, *np.shape(maps)) != kspace.shape:
            raise InputError(
                f"The sensitivities have shape {np.shape(maps)} and the k-space {kspace.shape}: "
                "give one map of the image's size for each coil."
            )
        self.sensitivities = maps = _complex_array(maps, "stack of maps").reshape(kspace.shape)
        refine = noise is None and len(kspace) <= 2
        self._scan = self._first_scan = Scan(kspace, self.mask, maps, level, self.penalty, refine)
        self._first_penalty = self._scan.typical_penalty

    def _turned(self) -> np.ndarray:
        return self.kspace * np.exp(-1j * self.phase) if self.phase else self.kspace

    @property
    def is_complex(self) -> bool:
        return self.sensitivities is not None

    def image(self, x: np.ndarray) -> np.ndarray:
        """The complex image that x stands for; zero where no coil sees."""
        if self.is_complex:
            return (joined(x) * self._scan.support)[self._window]
        return x[self._window] * np.exp(1j * (self.phase or 0.0))

    def solution(self, x: np.ndarray) -> np.ndarray:
        if self.is_complex:
            return abs(self.image(x))
        return x if self.view is None else x[self._window]

    @property
    def solution_shape(self) -> tuple[int, ...]:
        return self.mask[self._window].shape

    def zero_filled(self) -> np.ndarray:
        """The naive reconstruction, with zeros off the mask: of coils, the root sum of squares."""
        images = to_images(self._turned())
        return (np.linalg.norm(images, axis=0) if self.is_complex else images.real)[self._window]

    def rho_range(self) -> RhoRange:
        """From what no image can fit, up to the size of the data.

        Where both k and −k of a real image are sampled, their disagreement measures the noise.
        """
        if self.is_complex:
            return self._scan.range
        floor, weights = self._measurements.floor, self._measurements.weights
        size = float(np.linalg.norm(self.kspace)) or 1.0
        paired = np.sum(weights[weights == 1]) / np.sum(weights)
        noise = floor * math.sqrt(2 / paired) if paired > 0.01 else 0.0
        default = noise if noise > 1e-6 * size else max(0.01 * size, 2 * floor)
        low = max(1.02 * floor, default / 30)
        return RhoRange(low, default, max(size / 2, 2 * default))

    def default_start(self) -> np.ndarray:
        """The best fit to the data, which is the centre of the barrier."""
        return self._scan.centre if self.is_complex else self._measurements.filled

    def default_tol(self) -> float:
        return (1e-2 if self.is_complex else 1e-4) * self._first_penalty or 1e-12

    def value(self, x: np.ndarray) -> float:
        """g(x); infinite where the constraint is broken."""
        objective = self._objective(Context())
        point = objective.point(self._variable(x))
        return objective.penalty.value(point.x) if math.isfinite(point.value) else math.inf

    def _set_rho(self, rho: float | None) -> None:
        self.rho = self.rho_range().default if rho is None else float(rho)
        if self.is_complex:
            self._scan = self._first_scan.reaching(self.rho)
        floor = self._scan.floor if self.is_complex else self._measurements.floor
        if not floor * (1 + 1e-9) < self.rho < math.inf:
            none = "No image was found" if self.is_complex else "No real image comes"
            raise InputError(
                f"{none} within σ = {self.rho:g} of these measurements: give a σ above {floor:.4g}."
            )

    def _penalty(self, context: Context) -> AnalysisPenalty:
        if self.is_complex:
            return complex_penalty(self.penalty, self._scan.support, context)
        return real_penalty(self.penalty, self.shape, context)

    def _cpu_only(self) -> str | None:
        return named.cpu_only(self.penalty)

    def _objective(self, context: Context) -> Barrier:
        return (CoilBarrier if self.is_complex else RealBarrier)(self, context)


def _complex_array(values: np.ndarray, what: str) -> np.ndarray:
    return real_array(np.real(values), what) + 1j * real_array(np.imag(values), what)


def _window(shape: tuple[int, ...], view: ArrayLike | None) -> tuple[slice, ...]:
    sides = real_array(shape if view is None else view, "view", 1).astype(int).tolist()
    if len(sides) != 2 or not all(0 < side <= n for side, n in zip(sides, shape, strict=True)):
        raise InputError(f"The view is {sides}: give a height and a width within {shape}.")
    starts = [(n - side) // 2 for n, side in zip(shape, sides, strict=True)]
    return tuple(slice(start, start + side) for start, side in zip(starts, sides, strict=True))
