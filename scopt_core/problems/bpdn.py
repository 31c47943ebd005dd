"""Basis pursuit denoising: minimise g(x) subject to ‖Ax − y‖ ≤ σ, by a log barrier.

For each t the solvers minimise g(x) − t·log(1 − ‖Ax − y‖²/σ²), whose minimiser has g within t of
the constrained optimum; t then shrinks.
"""

import math

import numpy as np

from ..context import Context
from ..devices import Array
from ..errors import InputError
from ..lazy import lazy
from ..operators.fourier import Measurements, SubsampledFourier
from ..penalties import image
from ..penalties.analysis import AnalysisPenalty
from .base import Problem, RhoRange, real_array
from .objective import AffineObjective, AffinePoint, Answer, Point

_SHRINK = 4.0  # t falls by this factor from one stage to the next


class BasisPursuit(Problem):
    """Compressed-sensing MRI of a real image.

    `kspace` is the centred orthonormal DFT, `fftshift(fft2(image, norm="ortho"))`, of which only
    the entries on `mask` are read. The noise bound σ plays the part of ρ, and `rho` returns it.
    """

    kind = "bpdn"

    def __init__(
        self,
        kspace: np.ndarray,
        mask: np.ndarray,
        sigma: float | None = None,
        *,
        penalty: str = "tv-anisotropic",
    ) -> None:
        image.check_penalty(penalty)
        self.penalty = penalty
        self.mask = real_array(mask, "mask", 2) != 0
        self.shape = self.mask.shape
        if np.shape(kspace) != self.shape or not self.mask.any():
            raise InputError(
                f"The k-space has shape {np.shape(kspace)} and the mask {self.shape}, with "
                f"{self.mask.sum()} samples: give a mask of the same shape with at least one."
            )
        sampled = np.where(self.mask, kspace, 0)
        self.kspace = real_array(sampled.real, "k-space") + 1j * real_array(sampled.imag, "k-space")
        self._measurements = Measurements(self.kspace, self.mask)
        self._first_penalty = self._penalty(Context()).value(self._measurements.filled)
        self._set_rho(sigma)

    def zero_filled(self) -> np.ndarray:
        """The naive reconstruction: the inverse transform with zeros off the mask."""
        return np.fft.ifft2(np.fft.ifftshift(self.kspace), norm="ortho").real

    def rho_range(self) -> RhoRange:
        """From what no real image can fit, up to the size of the data.

        Where both k and −k are sampled, their disagreement measures the noise.
        """
        floor, weights = self._measurements.floor, self._measurements.weights
        size = float(np.linalg.norm(self.kspace)) or 1.0
        paired = np.sum(weights[weights == 1]) / np.sum(weights)
        noise = floor * math.sqrt(2 / paired) if paired > 0.01 else 0.0
        default = noise if noise > 1e-6 * size else max(0.01 * size, 2 * floor)
        low = max(1.02 * floor, default / 30)
        return RhoRange(low, default, max(size / 2, 2 * default))

    def default_start(self) -> np.ndarray:
        """The best fit to the data, which is the centre of the barrier."""
        return self._measurements.filled

    def default_tol(self) -> float:
        return 1e-4 * self._first_penalty or 1e-12

    def value(self, x: np.ndarray) -> float:
        """g(x); infinite where the constraint is broken."""
        objective = self._objective(Context())
        point = objective.point(self._variable(x))
        return objective.answer(point).objective if math.isfinite(point.value) else math.inf

    def _set_rho(self, rho: float | None) -> None:
        self.rho = self.rho_range().default if rho is None else float(rho)
        floor = self._measurements.floor
        if not floor * (1 + 1e-9) < self.rho < math.inf:
            raise InputError(
                f"No real image comes within σ = {self.rho:g} of these measurements: "
                f"give a σ above {floor:.4g}."
            )

    def _penalty(self, context: Context) -> AnalysisPenalty:
        return image.image_penalty(self.penalty, self.shape, 1.0, False, context)

    def _cpu_only(self) -> str | None:
        return image.cpu_only(self.penalty)

    def _objective(self, context: Context) -> "BarrierObjective":
        return BarrierObjective(self, context)


class BarrierObjective(AffineObjective):
    """`scale` is 1/t. The residual is scaled so that the constraint reads ‖image‖ < 1."""

    penalty: AnalysisPenalty

    def __init__(self, problem: BasisPursuit, context: Context) -> None:
        super().__init__(context)
        measurements = problem._measurements
        self.operator = SubsampledFourier(measurements.weights, problem.shape, self.device)
        self.radius = math.sqrt(problem.rho**2 - measurements.floor**2)
        self.centre = self.device.asarray(measurements.filled)
        self.intercept = -self._forward(self.centre)
        self.penalty = problem._penalty(context)
        self.last_scale = 2 / (context.tol or problem.default_tol())
        self.scale = min(1 / (problem._first_penalty or 1e-300), self.last_scale)

    def _forward(self, x: Array) -> Array:
        return self.operator.apply(x) / self.radius

    def _backward(self, u: Array) -> Array:
        return self._forward(u)

    def point(self, x: Array) -> "BarrierPoint":
        return BarrierPoint(self, x)

    def answer(self, point: Point) -> Answer:
        return Answer(point.x, self.penalty.value(point.x))

    def stage_tolerance(self) -> float:
        """Solving a stage more finely than its own t would be wasted."""
        return 1 / self.scale

    @property
    def last_stage(self) -> bool:
        return self.scale >= self.last_scale

    def next_stage(self) -> None:
        self.resume(self.scale * _SHRINK)

    def resume(self, scale: float) -> None:
        self.scale = min(scale, self.last_scale)


class BarrierPoint(AffinePoint):
    @lazy
    def slack(self) -> float:
        return 1 - self.device.dot(self.image, self.image)

    def _smooth_value(self) -> float:
        return -math.log(self.slack) if self.slack > 0 else math.inf

    def _gradient(self) -> Array:
        return self.objective.backward(self.image) * (2 / self.slack)

    def hessian_product(self, v: Array) -> Array:
        spread = self.objective.backward(self.objective.forward(v)) * (2 / self.slack)
        return spread + self.gradient * self.device.dot(self.gradient, v)

    def squared_norm(self, d: Array, image: Array) -> float:
        along = 2 * self.device.dot(self.image, image) / self.slack
        return 2 * self.device.dot(image, image) / self.slack + along * along
