"""Poisson imaging: F(x) = Σ(Ax + b) − Σ y·log(Ax + b) + ρφ(x), with x ≥ 0."""

import copy
import math
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from ...devices import CPU, Array, Device
from ...engine.context import Context
from ...engine.lazy import lazy
from ...engine.objective import AffineObjective, AffinePoint
from ...engine.problem import Problem, RhoRange, real_array
from ...errors import InputError
from ...imaging.operators.base import Identity, Masked, Operator
from ...imaging.operators.blur import Blur, check_boundary, margins, normalise_psf
from ...imaging.penalties import named
from . import penalties
from .matrix_operator import MatrixOperator
from .volumes.deconvolution import RHO as STACK_RHO
from .volumes.posed import is_stack


class PoissonImaging(Problem):
    """An image from photon counts y.

    A is convolution with `psf`, or the identity without one. Instead of a PSF, `operator` may be
    a nonnegative matrix or SciPy LinearOperator from images of `shape`, flattened by rows, to
    the counts. `background` is a number or an array like the counts. Where `ignore` is true, as
    for dead or saturated pixels, the counts are left out of F and may be anything, even NaN.

    Under the "open" boundary x extends beyond the frame by the PSF's reach, and `solution` cuts
    the frame out of it. All penalties but "wavelet" also take volumes, with `spacing` the size
    of a voxel along each axis. "steered-hessian" follows `guide`, a rough picture of x; without
    one, the first solve makes one from the counts.
    """

    kind = "poisson"

    def __init__(
        self,
        counts: np.ndarray,
        rho: float | None = None,
        *,
        psf: np.ndarray | None = None,
        boundary: str = "reflect",
        penalty: str = "tv-anisotropic",
        background: float | np.ndarray = 0.0,
        ignore: np.ndarray | None = None,
        operator: Any = None,
        shape: tuple[int, ...] | None = None,
        spacing: ArrayLike | None = None,
        guide: np.ndarray | None = None,
    ) -> None:
        check_boundary(boundary)
        named.check_penalty(penalty, penalties.PENALTIES)
        self.ignore = None if ignore is None else _checked_ignore(ignore, np.shape(counts))
        if self.ignore is not None:
            counts = np.where(self.ignore, 0, counts)
        self.counts = real_array(counts, "image of counts")
        frame = self.counts.shape if shape is None else tuple(shape)
        if operator is None:
            volume = spacing is not None or np.ndim(psf) == 3  # type: ignore[arg-type]
            penalties.check_dimensions(penalty, self.counts.shape, volume)
        if self.counts.min() < 0:
            raise InputError(
                f"The counts go down to {self.counts.min():g}, and photons cannot be negative: "
                "clip them at zero, or give the data before any background was subtracted."
            )
        self.background = real_array(background, "background")
        if self.background.shape not in ((), self.counts.shape) or self.background.min() < 0:
            raise InputError(
                "The background does not fit: give a number or an array shaped like the counts, "
                "with nothing negative."
            )
        self.psf = None if psf is None else normalise_psf(psf, len(frame))
        self.boundary, self.penalty = boundary, penalty
        self._margins = ((0, 0),) * len(frame)
        if boundary == "open" and self.psf is not None:
            self._margins = margins(self.psf)
        sides = list(zip(frame, self._margins, strict=True))
        self.shape = tuple(side + sum(margin) for side, margin in sides)
        self._frame = tuple(slice(before, before + side) for side, (before, _) in sides)
        self.operator = None if operator is None else self._checked_operator(operator)
        if operator is None and frame != self.counts.shape:
            raise InputError("A shape needs an operator: give one, or leave the shape out.")
        self.spacing = None if spacing is None else _checked_spacing(spacing, len(frame))
        self.guide = None if guide is None else self._checked_guide(guide)
        self._shared = penalties.Shared()
        self._check_reach()
        self._set_rho(rho)

    def rho_range(self) -> RhoRange:
        """Photon noise in ∇f is about 1/√(mean count), and ρ has to match it."""
        if self.penalty == penalties.STEERED and is_stack(self):
            return RhoRange(STACK_RHO / 100, STACK_RHO, 50 * STACK_RHO)
        noise = self._gain / math.sqrt(float(self.counts.mean()) or 1.0)
        blurred = self.psf is not None or self.operator is not None
        return penalties.rho_range(self.penalty, noise, self._gain, blurred)

    def default_tol(self) -> float:
        """Far below the √(pixels/2) that chance moves F by. From 256² up, the same per pixel."""
        # Total variation shows its last errors as steps in flat areas; a smooth penalty does not.
        pixels_a_unit = 2**13 if self.penalty in penalties.HESSIANS else 2**17
        return max(math.sqrt(self.counts.size) / 512, self.counts.size / pixels_a_unit)

    def default_start(self) -> np.ndarray:
        """The counts carried back by Aᵀ, lifted off zero to be well inside the domain."""
        forward = self._forward_operator(CPU)
        signal = np.maximum(self.counts - self.background, 0)
        response = forward.adjoint(forward.apply(np.ones(self.shape)))
        guess = np.maximum(forward.adjoint(signal), 0) / np.maximum(response, 1e-3 * response.max())
        guess = np.where(response > 1e-3 * response.max(), guess, guess.mean())
        return self._extended(self.solution(guess)) + 1e-3 * guess.mean()

    def solution(self, x: np.ndarray) -> np.ndarray:
        return x if self.boundary != "open" else x[self._frame]

    def expected_counts(self, x: np.ndarray) -> np.ndarray:
        """Ax + b, with zero at ignored pixels."""
        return self._forward_operator(CPU).apply(self._variable(x)) + self._counted_background()

    def _extended(self, picture: np.ndarray) -> np.ndarray:
        """A picture of the frame alone, continued to the shape of x. Any other stays as it is."""
        framed = picture.shape == self.counts.shape != self.shape and self.operator is None
        return np.pad(picture, self._margins, "edge") if framed else picture

    def _variable(self, x: np.ndarray) -> np.ndarray:
        return super()._variable(self._extended(real_array(x, "starting point")))

    def _varied(self, **changes: Any) -> Self:
        """A copy with other attributes, which the caller vouches for."""
        other = copy.copy(self)
        vars(other).update(changes, _shared=penalties.Shared(self._shared.whole))
        return other

    def _checked_guide(self, guide: np.ndarray) -> np.ndarray:
        guide = self._extended(real_array(guide, "guide"))
        if guide.shape != self.shape:
            raise InputError(
                f"The guide has shape {guide.shape}, but the image's is {self.shape}: "
                "give one made for the same counts, PSF and boundary, or none."
            )
        return np.maximum(guide, 0)

    def _checked_operator(self, operator: Any) -> Any:
        if self.psf is not None:
            raise InputError("Both a PSF and an operator were given: leave one of them out.")
        if not hasattr(operator, "matvec") and not hasattr(operator, "tocsr"):
            operator = real_array(operator, "operator", 2)
        wanted = (self.counts.size, math.prod(self.shape))
        flat = len(self.shape) != 2 and self.penalty not in penalties.SMOOTH
        if flat or operator.shape != wanted:
            raise InputError(
                f"The operator is {operator.shape[0]}×{operator.shape[1]} but there are "
                f"{wanted[0]} counts and {wanted[1]} pixels: give the image's 2-D shape= to match."
            )
        if hasattr(operator, "min") and operator.min() < 0:
            raise InputError(
                "The operator has negative entries, which would mean negative light: "
                "clip them to zero."
            )
        return operator

    def _check_reach(self) -> None:
        try:
            forward = self._forward_operator(CPU)
            reach = forward.apply(np.ones(self.shape))
            self._gain = float(self.solution(forward.adjoint(np.ones_like(reach))).mean())
        except NotImplementedError:
            raise InputError("The operator has no adjoint: give it an rmatvec.") from None
        dark = (reach <= 1e-13 * reach.max()) & (self.background == 0) & (self.counts > 0)
        if dark.any() or not self._gain > 0:
            raise InputError(
                "Some counts lie where no pixel of the image sends any light: "
                "centre the PSF, change the boundary, or give a background above zero."
            )

    def _forward_operator(self, device: Device) -> Operator:
        forward: Operator = Identity()
        if self.operator is not None:
            forward = MatrixOperator(self.operator, self.shape, self.counts.shape, device)
        elif self.psf is not None:
            forward = Blur(self.psf, self.counts.shape, self.boundary, device)
        return (
            forward
            if self.ignore is None
            else Masked(forward, device.asarray(~self.ignore), device.xp)
        )

    def _counted_background(self) -> np.ndarray:
        return self.background if self.ignore is None else self.background * ~self.ignore

    def _cpu_only(self) -> str | None:
        if self.operator is not None and not isinstance(self.operator, np.ndarray):
            return "A SciPy operator"
        return named.cpu_only(self.penalty)

    def _objective(self, context: Context) -> "PoissonObjective":
        return PoissonObjective(self, context)


def _checked_ignore(ignore: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    ignored = real_array(ignore, "mask of ignored pixels") != 0
    if ignored.shape != shape or ignored.all():
        raise InputError(
            f"The mask of ignored pixels has shape {ignored.shape} and covers "
            f"{ignored.mean():.0%} of them: give one of shape {shape} that leaves some."
        )
    return ignored


def _checked_spacing(spacing: ArrayLike, dimensions: int) -> np.ndarray:
    steps = real_array(spacing, "spacing")
    if steps.shape != (dimensions,) or not steps.min() > 1e-3 * steps.max() > 0:
        raise InputError(
            f"The spacing is {steps.tolist()}: give the pixel's size along each of the "
            f"{dimensions} axes, as positive numbers in one unit."
        )
    return steps


class PoissonObjective(AffineObjective):
    """f is the deviance Σ z − y − y·log(z/y), in which small changes keep their digits."""

    penalty: Any  # each fast solver knows which kind it gets

    def __init__(self, problem: PoissonImaging, context: Context, dtype: type = float) -> None:
        super().__init__(context)
        seen = problem.counts[problem.counts > 0]
        self.scale = 1 / float(seen.min()) if seen.size else 1.0
        self.rounding = 1e-12 * float(seen.max(initial=0))
        self.offset = float(np.sum(seen - seen * np.log(seen)))
        self.operator = problem._forward_operator(self.device)
        self.counts = self.device.asarray(problem.counts.astype(dtype, copy=False))
        if problem.background.any():
            self.intercept = self.device.asarray(problem._counted_background().astype(dtype))
        self.penalty = penalties.penalty_of(problem, context, dtype)
        self._floor: Array = None
        if seen.size < problem.counts.size:
            self._floor = self.device.asarray(
                np.where(problem.counts > 0, -np.inf, 1).astype(dtype)
            )

    def where_seen(self, z: Array) -> Array:
        """z, but at least 1 where no photon was counted: there f is linear and z = 0 feasible."""
        return z if self._floor is None else self.xp.maximum(z, self._floor)

    @lazy
    def scaled_counts(self) -> Array:
        return self.counts if self.scale == 1 else self.scale * self.counts

    @lazy
    def reference(self) -> Array:
        return self.where_seen(self.counts)

    @lazy
    def sensitivity(self) -> Array:
        """Aᵀ1, kept off zero where a pixel is hardly seen."""
        seen = self.backward(self.xp.ones_like(self.counts))
        return self.xp.clip(seen, 0.05 * float(self.xp.mean(seen)), None)

    def _forward(self, x: Array) -> Array:
        return self.operator.apply(x)

    def _backward(self, u: Array) -> Array:
        return self.operator.adjoint(u)

    def point(self, x: Array) -> "PoissonPoint":
        return PoissonPoint(self, x)


class PoissonPoint(AffinePoint):
    @lazy
    def _divisor(self) -> Array:
        return self.objective.where_seen(self.image)

    @lazy
    def _weights(self) -> Array:
        """∇²f = Aᵀ·diag(weights)·A."""
        return self.objective.scaled_counts / (self._divisor * self._divisor)

    def _is_inside(self) -> bool:
        least = float(self.xp.min(self._divisor))
        if 0 < least < self.objective.rounding:  # z + α·Ad may have left this of an exact zero
            with self.context.aside():
                least = float(self.xp.min(self.objective.point(self.x)._divisor))
        return least > 0

    def _smooth_value(self) -> float:
        xp, objective = self.xp, self.objective
        if not self._is_inside():
            return math.inf
        logs = xp.log(self._divisor / objective.reference)
        excess = float(xp.sum(self.image - objective.counts))
        return objective.scale * (excess - self.device.dot(objective.counts, logs))

    def _gradient(self) -> Array:
        objective = self.objective
        return objective.backward(objective.scale - objective.scaled_counts / self._divisor)

    def hessian_product(self, v: Array) -> Array:
        return self.objective.backward(self._weights * self.objective.forward(v))

    def squared_norm(self, d: Array, image: Array) -> float:
        return self.device.dot(self._weights * image, image)

    def diagonal(self) -> Array:
        """Aᵀ1/x: the diagonal of Richardson–Lucy's majoriser, once x is near the solution."""
        darkest = 0.01 * float(self.xp.mean(self.x)) or 1.0
        return self.objective.sensitivity / self.xp.clip(self.x, darkest, None)

    def curvature(self) -> Array:
        """The Hessian's row sums, which majorise it; floored where zero counts leave it flat."""
        sums = self.hessian_product(self.xp.ones_like(self.x))
        brightest = float(self.xp.max(self.x)) or 1.0
        return self.xp.clip(sums, 0.1 * self.objective.scale / brightest, None)
