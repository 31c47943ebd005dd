"""Graph selection: F(Θ) = −log det Θ + tr(SΘ) + Σ ρᵢⱼ|Θᵢⱼ|."""

import math
from collections.abc import Sequence

import numpy as np

from ...devices import Array, Device, symmetrised
from ...engine.context import Context
from ...engine.l1 import L1, clamp
from ...engine.lazy import lazy
from ...engine.objective import Answer, Objective, Point, Ray
from ...engine.problem import Problem, RhoRange, checked_names, real_array
from ...errors import InputError
from .dual import Box, feasible_dual

_ROUNDED_ASYMMETRY = 1e-3  # what writing a matrix with a few digits can cause


class GraphSelection(Problem):
    """A sparse inverse covariance. Entry (i, j) is penalised by ρ·weights[i, j]."""

    kind = "graph"

    def __init__(
        self,
        covariance: np.ndarray,
        rho: float | None = None,
        *,
        penalize_diagonal: bool = True,
        weights: np.ndarray | None = None,
        names: Sequence[str] | None = None,
    ) -> None:
        self.covariance = _symmetric(covariance, "covariance")
        self.shape = self.covariance.shape
        self.penalize_diagonal = penalize_diagonal
        self.weights = None if weights is None else _symmetric(weights, "weight matrix")
        if self.weights is not None and (
            self.weights.shape != self.shape or self.weights.min() < 0
        ):
            raise InputError(
                "The weights do not fit the covariance: give a "
                f"{self.shape[0]}×{self.shape[0]} matrix with no negative entry."
            )
        labels = getattr(covariance, "columns", None) if names is None else names
        self.names = checked_names(labels, self.shape[0])
        self._set_rho(rho)

    def rho_range(self) -> RhoRange:
        """Up to the ρ that empties the graph; the default leaves a few edges a variable."""
        sizes = np.abs(self.covariance)
        if self.weights is not None:
            sizes = np.divide(sizes, self.weights, np.zeros_like(sizes), where=self.weights > 0)
        np.fill_diagonal(sizes, 0)
        high = float(sizes.max()) or float(np.abs(self.covariance).max()) or 1.0
        kept = min(8 * len(sizes), sizes.size // 4) + 1
        default = min(max(np.partition(sizes.ravel(), -kept)[-kept], high / 50), high / 2)
        return RhoRange(high / 100, float(f"{default:.2g}"), high)

    def default_start(self) -> np.ndarray:
        return np.diag(1 / self._dual_diagonal())

    def pattern(self, x: np.ndarray) -> np.ndarray:
        """Which entries of an iterate are edges.

        The dual subsolver fills its iterates with remnants. Among many, optimality decides.
        """
        roots, filled = np.sqrt(x.diagonal()), np.count_nonzero(x)
        solid = np.count_nonzero(np.abs(x) > 1e-4 * np.outer(roots, roots))
        if solid < 0.9 * filled or filled == x.size:
            objective = self._objective(Context())
            point = objective.point(self._variable(x))
            x = objective.penalty.prune(point.x, point.gradient, point.diagonal())
        return x != 0

    def _set_rho(self, rho: float | None) -> None:
        super()._set_rho(rho)
        diagonal = self._dual_diagonal()
        if diagonal.min() <= 0:
            index = int(diagonal.argmin())
            name = repr(self.names[index]) if self.names else index + 1
            remedy = "raise ρ" if self.penalize_diagonal else "penalise the diagonal"
            raise InputError(
                f"The problem is unbounded because variable {name} has variance "
                f"{self.covariance[index, index]:g}: remove that variable or {remedy}."
            )

    def _diagonal_penalties(self) -> np.ndarray:
        weights = np.ones(self.shape[0]) if self.weights is None else self.weights.diagonal()
        return self.rho * self.penalize_diagonal * weights

    def _dual_diagonal(self) -> np.ndarray:
        """The diagonal of Θ⁻¹ at the optimum, which is known in advance."""
        return self.covariance.diagonal() + self._diagonal_penalties()

    def _penalties(self) -> np.ndarray:
        """The matrix ρᵢⱼ."""
        weights = np.ones(self.shape) if self.weights is None else self.weights
        penalties = self.rho * weights
        np.fill_diagonal(penalties, self._diagonal_penalties())
        return penalties

    def _box(self, members: np.ndarray, device: Device) -> Box:
        """Where the dual variable lies, for these variables in rising order."""
        covariance = part(self.covariance, members)
        weights = (
            np.ones((1, members.size)) if self.weights is None else part(self.weights, members)
        )
        roots = np.sqrt(self._dual_diagonal()[members])
        send = device.asarray
        return Box(send(covariance), send(self.rho * weights), send(roots), device)

    def _variable(self, x: np.ndarray) -> np.ndarray:
        return symmetrised(super()._variable(x))

    def _check_solvable(self, context: Context) -> None:
        feasible_dual(self._box(np.arange(self.shape[0]), context.device), context)

    def _objective(self, context: Context) -> "GraphObjective":
        device = context.device
        return GraphObjective(
            device.asarray(self.covariance), device.asarray(self._penalties()), context
        )


def part(matrix: np.ndarray, members: np.ndarray) -> np.ndarray:
    """The rows and columns of these variables, without a copy if they are all."""
    return matrix if members.size == len(matrix) else matrix[np.ix_(members, members)]


def _symmetric(values: np.ndarray, what: str) -> np.ndarray:
    matrix = real_array(values, what, 2)
    if matrix.shape[0] != matrix.shape[1]:
        raise InputError(
            f"The {what} is {matrix.shape[0]}×{matrix.shape[1]}: give a square matrix."
        )
    if np.array_equal(matrix, matrix.T):
        return matrix
    if np.abs(matrix - matrix.T).max() > _ROUNDED_ASYMMETRY * np.abs(matrix).max():
        raise InputError(f"The {what} is not symmetric: give a symmetric matrix.")
    return symmetrised(matrix)


class GraphObjective(Objective):
    certified = True
    symmetric = True
    penalty: L1

    def __init__(self, covariance: Array, penalties: Array, context: Context) -> None:
        super().__init__(context)
        self.covariance = covariance
        self.penalty = L1(penalties, self.device)

    def point(self, x: Array) -> "GraphPoint":
        return GraphPoint(self, x)

    def answer(self, point: "GraphPoint") -> Answer:  # type: ignore[override]
        """Θ with exact zeros, and its gap to the dual point that Θ⁻¹ suggests."""
        lower = self.lower_bound(point)
        pruned = self.point(self.penalty.prune(point.x, point.gradient, point.diagonal()))
        best = pruned if pruned.value <= point.value + self.context.tol else point
        return Answer(best.x, best.value, None if lower is None else max(best.value - lower, 0.0))

    def lower_bound(self, point: "GraphPoint") -> float | None:
        """log det Z + p for some Z ≻ 0 with |Z − S| ≤ ρ.

        Z sits on the edge of that box wherever Θ is nonzero, as it does at the optimum. That
        makes the gap quadratic in the error, where merely clipping Θ⁻¹ would leave it linear.
        """
        bounds = self.penalty.weights
        shift = clamp(self.xp, point.diagonal() * point.x - point.gradient, bounds)
        factor = self.context.cholesky(self.covariance + shift)
        return None if factor is None else self.device.log_det(factor) + point.x.shape[0]


class GraphPoint(Point):
    @lazy
    def factor(self) -> Array | None:
        return self.context.cholesky(self.x)

    @lazy
    def inverse(self) -> Array:
        """W = Θ⁻¹."""
        return self.device.inverse(self.factor)

    def _smooth_value(self) -> float:
        if self.factor is None:
            return math.inf
        return self.device.dot(self.objective.covariance, self.x) - self.device.log_det(self.factor)

    def _gradient(self) -> Array:
        return self.objective.covariance - self.inverse

    def hessian_product(self, v: Array) -> Array:
        return sandwich(self.context, self.inverse, v)

    def diagonal(self) -> Array:
        """WᵢᵢWⱼⱼ, within a factor of two of the Hessian's diagonal."""
        return outer_diagonal(self.xp, self.inverse)

    curvature = diagonal

    def towards(self, target: Array) -> Ray:
        return GraphRay(self, target)


class GraphRay(Ray):
    def _squared_decrement(self) -> float:
        product = self.origin.context.matmul(self.origin.inverse, self.direction)
        return self.origin.device.dot(product, product.T)  # tr(WΔWΔ)


def sandwich(context: Context, outer: Array, inner: Array) -> Array:
    return symmetrised(context.matmul(context.matmul(outer, inner), outer))


def outer_diagonal(xp: Array, matrix: Array) -> Array:
    diagonal = xp.linalg.diagonal(matrix)
    return diagonal[:, None] * diagonal[None, :]
