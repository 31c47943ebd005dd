"""The dual of graph selection: maximise log det Z over |Z − S| ≤ ρ.

The problem has a minimum exactly when that box holds a positive definite Z.
"""

from collections import deque
from collections.abc import Iterator
from itertools import count, islice
from typing import Any, NamedTuple

from ...devices import Array, Device
from ...engine.context import Context
from ...errors import InputError

_MARGIN = 1e-11  # with a unit diagonal, an eigenvalue below this is rounding
_MEMORY = 10  # of the non-monotone search
_STRIP = 2**16  # entries that are worked on at once, where a temporary matrix would be costly
_UNBOUNDED = (
    "The problem is unbounded, because no positive definite matrix lies within ρ of this "
    "covariance: raise ρ."
)


class DualPoint(NamedTuple):
    z: Array
    log_det: float
    inverse: Array
    step_size: float


def ascend(low: Array, high: Array, z: Array, context: Context) -> Iterator[DualPoint]:
    """Projected gradient ascent from z ≻ 0, with alternating Barzilai–Borwein steps.

    It ends only when rounding prevents further progress.
    """
    device, xp = context.device, context.device.xp
    factor = context.cholesky(z)
    value, inverse = device.log_det(factor), device.inverse(factor)
    recent = deque([value], _MEMORY)
    step_size = 1 / float(xp.max(xp.sum(abs(inverse), axis=0))) ** 2
    for iteration in count():
        yield DualPoint(z, value, inverse, step_size)
        while True:
            context.check()
            trial = xp.clip(z + step_size * inverse, low, high)
            move = trial - z
            gain = device.dot(inverse, move)
            if gain <= 0:
                return
            factor = context.cholesky(trial)
            if factor is not None and device.log_det(factor) >= min(recent) + 1e-4 * gain:
                break
            step_size /= 4
        z, value, previous, inverse = trial, device.log_det(factor), inverse, device.inverse(factor)
        recent.append(value)
        change = xp.where(move != 0, previous - inverse, move)  # on the face that moved
        curvature = device.dot(move, change)
        if curvature <= 0:
            return
        if iteration % 2:
            step_size = curvature / device.dot(change, change)
        else:
            step_size = device.dot(move, move) / curvature


class Box:
    """|Z − centre| ≤ radius, in the units that give Z a unit diagonal.

    The diagonal of Z always ends at the top of its range, `roots`², so it is fixed there. The
    radius is worked out when needed, from `penalties`: a matrix, or the one row that all share.
    """

    def __init__(self, covariance: Array, penalties: Array, roots: Array, device: Device) -> None:
        self.penalties, self.roots, self.device = penalties, roots, device
        self.size = roots.shape[0]
        self.centre = device.xp.empty_like(covariance)
        for rows in self.strips():
            self.centre[rows, :] = covariance[rows, :] / self._units(rows)
        self.centre = with_diagonal(self.centre, 1.0, device.xp)

    @property
    def arrays(self) -> tuple[Array, Array, Array]:
        return self.centre, self.penalties, self.roots

    def strips(self) -> list[slice]:
        height = max(1, _STRIP // self.size) if self.device.compiled else self.size
        return [slice(top, min(top + height, self.size)) for top in range(0, self.size, height)]

    def radius(self, rows: slice = slice(0, None)) -> Array:
        penalties = self.penalties if self.penalties.shape[0] == 1 else self.penalties[rows, :]
        return with_diagonal(penalties / self._units(rows), 0.0, self.device.xp, rows.start)

    def _units(self, rows: slice) -> Array:
        return self.roots[rows][:, None] * self.roots[None, :]


def with_diagonal(rows: Array, value: float, xp: Any, first: int = 0) -> Array:
    """Rows of a square matrix from its `first` on, with the diagonal set. It may overwrite them."""
    flat = xp.reshape(rows, (-1,))
    flat[first :: rows.shape[1] + 1] = value
    return xp.reshape(flat, rows.shape)


def feasible_dual(box: Box, context: Context) -> tuple[Array, float]:
    """A positive definite Z in the box, or `InputError` if there is none.

    Also the share by which S could be shrunk: for a semidefinite S, Z has no eigenvalue below it.
    """
    xp, shrinkage = context.device.xp, 1.0
    for rows in box.strips():
        room = (box.radius(rows) + 1e-300) / (abs(box.centre[rows, :]) + 1e-300)
        shrinkage = min(shrinkage, float(xp.min(with_diagonal(room, 1.0, xp, rows.start))))
    z = with_diagonal(box.centre * (1 - shrinkage), 1 - _MARGIN, xp)
    if context.cholesky(z) is not None:
        return with_diagonal(z, 1.0, xp), shrinkage
    hollow = box.centre - context.device.eye(box.size)
    z = _make_definite(hollow, box.radius(), with_diagonal(z, 0.0, xp), context)
    return with_diagonal(z, 1.0, xp), 0.0


def _make_definite(centre: Array, radius: Array, hollow: Array, context: Context) -> Array:
    """An off-diagonal part within the box for which I + hollow ≻ 0.

    This is a barrier method for the largest smallest eigenvalue: inflate the diagonal until the
    matrix is definite, then alternate between centring it and letting the diagonal down.
    """
    device, xp = context.device, context.device.xp
    eye = device.eye(centre.shape[0])
    level = 2.0
    while context.cholesky(hollow + level * eye) is None:
        level *= 2
    for _ in range(500):
        middle = centre + level * eye
        *_, (z, _, inverse, _) = deque(
            islice(ascend(middle - radius, middle + radius, hollow + level * eye, context), 30), 1
        )
        hollow = z * (1 - eye)
        if context.cholesky(hollow + (1 - _MARGIN) * eye) is not None:
            return hollow
        # Along a Θ ≻ 0 with tr(SΘ) + g(Θ) ≤ 0, F falls without end.
        if device.dot(centre + eye, inverse) + device.dot(radius, abs(inverse)) <= 0:
            break
        slack = 1 / float(xp.max(xp.sum(abs(inverse), axis=0)))  # at most the smallest eigenvalue
        if slack < _MARGIN:
            break
        while context.cholesky(z - 2 * slack * eye) is not None:
            slack *= 2
        level -= slack / 2
    raise InputError(_UNBOUNDED)
