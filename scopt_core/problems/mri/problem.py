"""Basis pursuit denoising: minimise g(x) subject to ‖Ax − y‖ ≤ σ, by a log barrier.

For each t the solvers minimise g(x) − t·log(1 − ‖Ax − y‖²/σ²), whose minimiser has g within t of
the constrained optimum; t then shrinks.
"""

import math

import numpy as np

from ...devices import Array
from ...engine.context import Context
from ...engine.lazy import lazy
from ...engine.objective import AffineObjective, AffinePoint, Answer, Point
from ...engine.problem import Problem, RhoRange, real_array
from ...errors import InputError
from ...imaging.penalties import named
from ...imaging.penalties.analysis import AnalysisPenalty
from .fourier import Measurements, SubsampledFourier

_SHRINK = 4.0  # t falls by this factor from one stage to the next
_CENTRED = 3.0  # a stage ends when the gap is below this many t; at its exact minimiser it is t
_REPAIRS = 10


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
        named.check_penalty(penalty)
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
        return objective.penalty.value(point.x) if math.isfinite(point.value) else math.inf

    def _set_rho(self, rho: float | None) -> None:
        self.rho = self.rho_range().default if rho is None else float(rho)
        floor = self._measurements.floor
        if not floor * (1 + 1e-9) < self.rho < math.inf:
            raise InputError(
                f"No real image comes within σ = {self.rho:g} of these measurements: "
                f"give a σ above {floor:.4g}."
            )

    def _penalty(self, context: Context) -> AnalysisPenalty:
        return named.image_penalty(self.penalty, self.shape, 1.0, False, context)

    def _cpu_only(self) -> str | None:
        return named.cpu_only(self.penalty)

    def _objective(self, context: Context) -> "BarrierObjective":
        return BarrierObjective(self, context)


class BarrierObjective(AffineObjective):
    """`scale` is 1/t. The residual is scaled so that the constraint reads ‖image‖ < 1."""

    certified = True
    certificate_cost = 10
    penalty: AnalysisPenalty

    def __init__(self, problem: BasisPursuit, context: Context) -> None:
        super().__init__(context)
        measurements = problem._measurements
        self.operator = SubsampledFourier(measurements.weights, problem.shape, self.device)
        self.radius = math.sqrt(problem.rho**2 - measurements.floor**2)
        self.centre = self.device.asarray(measurements.filled)
        self.intercept = -self._forward(self.centre)
        self.penalty = problem._penalty(context)
        self.multipliers: Array = None  # set by a solver that has its own estimate of the dual
        self.lower = 0.0  # the best bound on the constrained minimum so far
        self.last_scale = _CENTRED / (context.tol or problem.default_tol())
        self.scale = min(_SHRINK / (problem._first_penalty or 1e-300), self.last_scale)

    def _forward(self, x: Array) -> Array:
        return self.operator.apply(x) / self.radius

    def _backward(self, u: Array) -> Array:
        return self._forward(u)

    def point(self, x: Array) -> "BarrierPoint":
        return BarrierPoint(self, x)

    def answer(self, point: Point) -> Answer:
        dual = self.penalty.multipliers() if self.multipliers is None else self.multipliers
        if dual is not None:
            self.lower = max(self.lower, self._lower_bound(dual))
        value = self.penalty.value(point.x)
        return Answer(point.x, value, max(value - self.lower, 0.0))

    def _lower_bound(self, dual: Array) -> float:
        """With g(x) = ‖Kx‖: the least ⟨u, Kx⟩ over the constraint set, for a u near `dual`.

        That is a bound if u is in the dual ball, and finite if Kᵀu has only sampled frequencies.
        Alternating projections bring u close to both, and a final scaling settles the rest.
        """
        xp, operator, transform = self.xp, self.operator, self.penalty.transform
        unsampled = xp.astype(operator.weights == 0, operator.weights.dtype)

        def visible(u: Array) -> Array:
            return u - transform.preimage(operator.filter(transform.adjoint(u), unsampled))

        dual = ahead = visible(dual)
        for k in range(_REPAIRS):
            self.context.check()
            previous, dual = dual, visible(self.penalty.project(ahead))
            ahead = dual + k / (k + 3) * (dual - previous)
        self.context.count("products", 2 * _REPAIRS + 4)
        pull = transform.adjoint(dual)
        spread = operator.filter(pull, (1 - unsampled) / xp.sqrt(operator.weights + unsampled))
        reach = self.radius * math.sqrt(self.device.dot(spread, spread))
        return (self.device.dot(pull, self.centre) - reach) / (self.penalty.dual_norm(dual) or 1.0)

    def stage_tolerance(self) -> float:
        """Solving a stage more finely than its own t would be wasted."""
        return self.context.tol if self.last_stage else _CENTRED / self.scale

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
