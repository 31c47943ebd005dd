"""H built from changes of the gradient: BFGS for small problems, L-BFGS otherwise."""

import math
from collections import deque

from ...devices import Array, Device, symmetrised
from ..line import Direction
from ..objective import Point
from ..subsolvers.primal_fista import PrimalFista, preconditioner

DENSE_UP_TO = 200  # variables
_MEMORY = 10


class Bfgs:
    """The whole matrix, acting on flattened vectors."""

    def __init__(self, diagonal: Array, device: Device) -> None:
        self.device = device
        self.matrix = device.eye(diagonal.shape[0]) * diagonal
        self.fresh = True

    def update(self, move: Array, change: Array, diagonal: Array) -> None:
        dot = self.device.dot
        if self.fresh:  # the first pair sets the scale
            self.matrix *= dot(move, change) / dot(move, self.product(move))
            self.fresh = False
        image = self.product(move)
        for vector, sign in ((change, 1), (image, -1)):
            self.matrix += vector[:, None] * vector[None, :] * (sign / dot(move, vector))

    def product(self, v: Array) -> Array:
        return self.device.matmul(self.matrix, v)


class LimitedBfgs:
    """A diagonal plus the latest updates, unrolled as Σ ± row·rowᵀ."""

    def __init__(self, diagonal: Array, device: Device) -> None:
        self.device = device
        self.diagonal = diagonal
        self.pairs: deque[tuple[Array, Array]] = deque(maxlen=_MEMORY)
        self.used = 0

    def update(self, move: Array, change: Array, diagonal: Array) -> None:
        dot = self.device.dot
        self.pairs.append((move, change))
        self.diagonal = diagonal * (dot(move, change) / dot(move, diagonal * move))
        self.rows = self.device.zeros((2 * len(self.pairs), move.shape[0]))
        self.signs = self.device.zeros((2 * len(self.pairs),))
        self.used = 0
        for move, change in self.pairs:
            image = self.product(move)
            if dot(move, image) <= 0:  # rounding has made the pairs dependent
                continue
            for vector, sign in ((change, 1.0), (image, -1.0)):
                self.rows[self.used, :] = vector / math.sqrt(dot(move, vector))
                self.signs[self.used] = sign
                self.used += 1

    def product(self, v: Array) -> Array:
        if not self.used:
            return self.diagonal * v
        rows, matmul = self.rows[: self.used, :], self.device.matmul
        return self.diagonal * v + matmul(rows.T, self.signs[: self.used] * matmul(rows, v))


class QuasiNewtonMetric:
    def __init__(self) -> None:
        self.subsolver = PrimalFista()
        self.previous: Point | None = None
        self.memory: Bfgs | LimitedBfgs | None = None

    def direction(self, point: Point) -> Direction:
        direction = self._direction(point)
        if direction.ray.slope >= 0:  # before believing that, rule out a memory spoilt by rounding
            self.memory = None
            direction = self._direction(point)
        return direction

    def _direction(self, point: Point) -> Direction:
        xp, dot = point.xp, point.device.dot
        scaling = preconditioner(point)
        diagonal = xp.reshape(scaling * xp.ones_like(point.x), (-1,))
        if self.memory is None or self.previous is None:
            kind = Bfgs if diagonal.shape[0] <= DENSE_UP_TO else LimitedBfgs
            probe = point.gradient / scaling
            size = dot(probe, point.hessian_product(probe)) / (dot(probe, point.gradient) or 1.0)
            self.memory = kind(diagonal * (size if size > 0 else 1.0), point.device)
        else:
            move = xp.reshape(point.x - self.previous.x, (-1,))
            change = xp.reshape(point.gradient - self.previous.gradient, (-1,))
            if dot(move, change) > 1e-10 * math.sqrt(dot(move, move) * dot(change, change)):
                self.memory.update(move, change, diagonal)
        self.previous, memory = point, self.memory

        def product(v: Array) -> Array:
            image = xp.reshape(memory.product(xp.reshape(v, (-1,))), v.shape)
            return symmetrised(image) if point.objective.symmetric else image

        target, curvature = self.subsolver.minimise(point, product, scaling, forcing=False)
        return Direction(point.towards(target), curvature)
