"""The dual of graph selection: maximise log det Z over |Z − S| ≤ ρ.

The problem has a minimum exactly when that box holds a positive definite Z.
"""

from collections import deque
from collections.abc import Iterator
from itertools import count, islice
from typing import Any, NamedTuple

from ...devices import Array
from ...engine.context import Context
from ...errors import InputError

_MARGIN = 1e-11  # with a unit diagonal, an eigenvalue below this is rounding
_MEMORY = 10  # of the non-monotone search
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


def balanced(covariance: Array, penalties: Array, xp: Any) -> tuple[Array, Array, Array]:
    """The box's centre and radius in the units that give Z a unit diagonal, and those units.

    The diagonal of Z always ends at the top of its range, so it is fixed there.
    """
    roots = xp.sqrt(xp.linalg.diagonal(covariance) + xp.linalg.diagonal(penalties))
    units = roots[:, None] * roots[None, :]
    centre, radius = covariance / units, penalties / units
    diagonal = slice(None, None, roots.shape[0] + 1)
    flat_centre, flat_radius = xp.reshape(centre, (-1,)), xp.reshape(radius, (-1,))
    flat_centre[diagonal], flat_radius[diagonal] = 1.0, 0.0
    return xp.reshape(flat_centre, units.shape), xp.reshape(flat_radius, units.shape), roots


def feasible_dual(centre: Array, radius: Array, context: Context) -> tuple[Array, float]:
    """A positive definite Z in a balanced box, or `InputError` if there is none.

    Also the share by which S could be shrunk: for a semidefinite S, Z has no eigenvalue below it.
    """
    xp, eye = context.device.xp, context.device.eye(centre.shape[0])
    hollow = centre - eye
    shrinkage = min(1.0, float(xp.min((radius + 1e-300) / (abs(hollow) + 1e-300))))
    shrunk = hollow * (1 - shrinkage)
    if context.cholesky(shrunk + (1 - _MARGIN) * eye) is not None:
        return shrunk + eye, shrinkage
    return _make_definite(hollow, radius, shrunk, context) + eye, 0.0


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
