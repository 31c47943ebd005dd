"""The lasso with unknown variance: F(β, σ) = −log σ + ‖Xβ − σy‖²/(2n) + ρ‖β‖₁."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...devices import CPU, Array
from ...engine.context import Context
from ...engine.l1 import L1
from ...engine.lazy import lazy
from ...engine.objective import AffineObjective, AffinePoint, Answer
from ...engine.problem import Problem, RhoRange, checked_names, real_array
from ...errors import InputError
from .unpenalized import free_part

_SMALLEST_RHO = 1e-5  # of the largest useful one, where the features can fit the response exactly
_BLOCK = 2**22  # numbers in a temporary array


class Coefficients(NamedTuple):
    """The response is predicted as intercept + features @ per_unit, with nothing centred."""

    per_unit: np.ndarray
    standardized: np.ndarray  # per standard deviation of the feature, in the response's unit
    intercept: float | None  # None if the problem was given no means


class ScaledLasso(Problem):
    """Sparse regression that estimates the noise too. The data are used as given, uncentred.

    The variable x is β followed by σ; the coefficients are β/σ and the noise level is 1/σ. The
    features with the indices `unpenalized` are left out of the ℓ1 norm. `means` (of the features,
    and last of the response) and `scales` (of the features) say what was subtracted from the data
    and what they were then divided by; they serve only to report the coefficients.
    """

    kind = "lasso"

    def __init__(
        self,
        features: np.ndarray,
        response: np.ndarray,
        rho: float | None = None,
        *,
        names: Sequence[str] | None = None,
        unpenalized: Sequence[int] | np.ndarray | None = None,
        means: np.ndarray | None = None,
        scales: np.ndarray | None = None,
    ) -> None:
        self.features = real_array(features, "feature matrix", 2)
        self.response = real_array(response, "response").ravel()
        rows, columns = self.features.shape
        if self.response.size != rows:
            raise InputError(
                f"The response has {self.response.size} values for {rows} rows of features: "
                "give one for each row."
            )
        if not self.response.any():
            raise InputError(
                "The response is constant, so there is nothing to explain: choose another column."
            )
        self.shape = (columns + 1,)
        labels = getattr(features, "columns", None) if names is None else names
        self.names = checked_names(labels, columns)
        self.means = _one_each(means, "means", columns + 1)
        self.scales = _one_each(scales, "scales", columns)
        if self.scales is not None and self.scales.min() <= 0:
            raise InputError("A scale is not above zero: give what each feature was divided by.")
        self._free = free_part(self.features, self.response, unpenalized)
        self.unpenalized = self._free.indices if self._free else None
        penalised = self._penalised()[0]
        self._spread = math.sqrt(CPU.dot(penalised, penalised) / penalised.size)
        self._set_rho(rho)

    def _penalised(self) -> tuple[np.ndarray, np.ndarray]:
        """The features and the response of the same problem without its unpenalised part."""
        held = self._free or self
        return held.features, held.response

    @lazy
    def _deviations(self) -> np.ndarray:
        parts = np.array_split(self.features, -(-self.features.size // _BLOCK), axis=1)
        return np.concatenate([part.std(axis=0) for part in parts])

    def coefficients(self, solution: np.ndarray) -> Coefficients:
        """A solution in the units that the data had before `means` and `scales`."""
        standardized = solution * self._deviations
        per_unit = solution if self.scales is None else solution / self.scales
        if self.means is None:
            return Coefficients(per_unit, standardized, None)
        intercept = self.means[-1] - (self.means[:-1] * per_unit).sum()
        return Coefficients(per_unit, standardized, float(intercept))

    def rho_range(self) -> RhoRange:
        """Up to the ρ that makes β zero; the default is the universal threshold, if below that."""
        features, response = self._penalised()
        rows, columns = features.shape
        alignment = np.abs(CPU.matmul(features.T, response)).max()
        high = float(alignment / math.sqrt(rows * CPU.dot(response, response))) or 1.0
        universal = self._spread * math.sqrt(math.log(columns + 1) / rows)
        default = float(f"{min(max(universal, high / 100), high / 2):.2g}")
        return RhoRange(min(high / 50, default / 4), default, high)

    def solution(self, x: np.ndarray) -> np.ndarray:
        return x[:-1] / x[-1]

    def pattern(self, x: np.ndarray) -> np.ndarray:
        """Which coefficients are in use. A damped step leaves remnants that have shrunk away."""
        sizes = np.abs(x[:-1])
        if self._free is None:
            return sizes > 1e-9 * sizes.max()
        penalised = self._free.penalised
        return sizes > 1e-9 * sizes[penalised].max() * penalised

    def noise_level(self, x: np.ndarray) -> float:
        """The estimated standard deviation of the noise, 1/σ."""
        return 1 / float(x[-1])

    def default_start(self) -> np.ndarray:
        features, response = self._penalised()
        zeros = np.zeros(features.shape[1])
        return self._from_coefficients(self._free.whole(zeros) if self._free else zeros, response)

    def _variable(self, x: np.ndarray) -> np.ndarray:
        """Accepts coefficients too, and gives them their best σ."""
        x = real_array(x, "starting point")
        if x.shape == (self.shape[0] - 1,):
            return self._from_coefficients(x, CPU.matmul(self.features, x) - self.response)
        return super()._variable(x)

    def _from_coefficients(self, coefficients: np.ndarray, residual: np.ndarray) -> np.ndarray:
        penalised = coefficients[self._free.penalised] if self._free else coefficients
        linear = self.rho * float(np.abs(penalised).sum())
        sigma = 2 / (linear + math.sqrt(linear**2 + 4 * float(np.mean(residual**2))))
        return np.append(coefficients, 1.0) * sigma

    def _set_rho(self, rho: float | None) -> None:
        super()._set_rho(rho)
        if self.rho == 0:
            raise InputError(
                "With ρ = 0 the lasso is plain least squares and may have no minimum: "
                "give a ρ above zero."
            )
        rows, columns = self.features.shape
        if columns >= rows - 1 and self.rho < _SMALLEST_RHO * self._spread:
            smallest = _SMALLEST_RHO * self.rho_range().high
            if self.rho < smallest:
                raise InputError(
                    f"With {columns} features for {rows} rows, so small a ρ fits the response "
                    f"exactly and the noise level is lost in rounding: "
                    f"give a ρ above {1.1 * smallest:.2g}."
                )

    def _objective(self, context: Context) -> "LassoObjective":
        return LassoObjective(self, context)


def _one_each(values: np.ndarray | None, what: str, count: int) -> np.ndarray | None:
    if values is None:
        return None
    if (array := real_array(values, f"list of {what}").ravel()).size != count:
        raise InputError(f"There are {array.size} {what} for this problem: give {count}.")
    return array


class LassoObjective(AffineObjective):
    certified = True
    penalty: L1

    def __init__(self, problem: ScaledLasso, context: Context) -> None:
        super().__init__(context)
        self.problem = problem
        self.rows = problem.response.size
        self.features = self.device.asarray(problem.features)
        self.response = self.device.asarray(problem.response)
        last = np.zeros(problem.shape)
        last[-1] = 1
        self.last = self.device.asarray(last)  # picks σ out of x
        penalised, self.basis = 1 - last, None
        if free := problem._free:
            penalised[free.indices], self.basis = 0, self.device.asarray(free.basis)
        self.penalty = L1(problem.rho * self.device.asarray(penalised), self.device)

    @lazy
    def energies(self) -> Array:
        """The diagonal of the quadratic term's Hessian; never zero, so that it can divide."""
        features, response = self.problem.features, self.problem.response
        energies = np.append(np.einsum("ij,ij->j", features, features), CPU.dot(response, response))
        return self.device.asarray(np.where(energies > 0, energies / self.rows, 1.0))

    def _forward(self, x: Array) -> Array:
        return self.device.matmul(self.features, x[:-1]) - float(x[-1]) * self.response

    def _backward(self, u: Array) -> Array:
        out = self.last * -self.device.dot(self.response, u)
        out[:-1] = self.device.matmul(self.features.T, u)
        return out

    def point(self, x: Array) -> "LassoPoint":
        return LassoPoint(self, x)

    def answer(self, point: "LassoPoint") -> Answer:  # type: ignore[override]
        residual, pulls = point.image, point.gradient
        if self.basis is not None:  # a feasible u is orthogonal to the unpenalised features
            along = self.device.matmul(self.basis.T, residual)
            residual = residual - self.device.matmul(self.basis, along)
            pulls = self.backward(residual / self.rows) * self.penalty.weights / self.problem.rho
        lower = self.lower_bound(residual, float(self.xp.max(abs(pulls[:-1]))))
        pruned = self.point(self.penalty.prune(point.x, point.gradient, self.energies))
        best = pruned if pruned.value <= point.value + self.context.tol else point
        return Answer(best.x, best.value, None if lower is None else max(best.value - lower, 0.0))

    def lower_bound(self, residual: Array, largest: float) -> float | None:
        """The dual value 1 + log(−u·y) − n‖u‖²/2 at the best feasible u along the residual r.

        `largest` is ‖Xᵀr‖∞/n, and u is feasible when ‖Xᵀu‖∞ ≤ ρ.
        """
        energy = self.device.dot(residual, residual) / self.rows
        alignment = -self.device.dot(residual, self.response) / self.rows
        if alignment <= 0:
            return None
        length = 1 / max(math.sqrt(energy), largest / self.problem.rho)
        return 1 + math.log(length * alignment) - length * length * energy / 2


class LassoPoint(AffinePoint):
    @lazy
    def sigma(self) -> float:
        return float(self.x[-1])

    def _smooth_value(self) -> float:
        if not self.sigma > 0:
            return math.inf
        energy = self.device.dot(self.image, self.image) / self.objective.rows
        return energy / 2 - math.log(self.sigma)

    def _gradient(self) -> Array:
        objective = self.objective
        return objective.backward(self.image / objective.rows) - objective.last / self.sigma

    def hessian_product(self, v: Array) -> Array:
        objective = self.objective
        quadratic = objective.backward(objective.forward(v) / objective.rows)
        return quadratic + objective.last * v / self.sigma**2

    def squared_norm(self, d: Array, image: Array) -> float:
        return (float(d[-1]) / self.sigma) ** 2 + self.device.dot(
            image, image
        ) / self.objective.rows

    def curvature(self) -> Array:
        return self.objective.energies + self.objective.last / self.sigma**2
