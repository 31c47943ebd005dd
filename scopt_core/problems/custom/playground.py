"""A problem in two variables, small enough to draw: F(x) = c·x − Σ log(bᵢ − aᵢ·x) + ρ‖x‖₁."""

from threading import Event
from typing import NamedTuple

import numpy as np

from ...engine.records import Record
from ...engine.running import iterate
from ...engine.settings import Settings
from .problem import CustomProblem

CORNERS = np.array([(-2.0, -0.9), (0.5, -1.4), (2.1, -0.4), (1.7, 1.1), (-0.3, 1.5), (-1.9, 0.7)])
COST = np.array([-7.0, -2.5])
START = (-1.3, 0.4)

_SIDES = np.roll(CORNERS, -1, axis=0) - CORNERS
_NORMALS = _SIDES[:, ::-1] * (1, -1) / np.hypot(*_SIDES.T)[:, None]  # outward, of length 1
_OFFSETS = np.sum(_NORMALS * CORNERS, axis=1)


def _slack(x: np.ndarray) -> np.ndarray:
    """The distance to each side, for one point or for an array of them."""
    return _OFFSETS - x @ _NORMALS.T


def _hessian(x: np.ndarray) -> np.ndarray:
    rows = _NORMALS / _slack(x)[:, None]
    return rows.T @ rows


class _Barrier:
    def value(self, x: np.ndarray) -> float:
        return COST @ x - np.log(_slack(x)).sum()

    def gradient(self, x: np.ndarray) -> np.ndarray:
        return COST + _NORMALS.T @ (1 / _slack(x))

    def hessian_product(self, x: np.ndarray, v: np.ndarray) -> np.ndarray:
        return _NORMALS.T @ (_NORMALS @ v / _slack(x) ** 2)


class _OneNorm:
    def value(self, x: np.ndarray) -> float:
        return np.abs(x).sum()

    def prox(self, v: np.ndarray, step: float) -> np.ndarray:
        return np.sign(v) * np.maximum(np.abs(v) - step, 0.0)


def polygon_problem(start: tuple[float, float] = START, rho: float = 1.0) -> CustomProblem:
    return CustomProblem(_Barrier(), _OneNorm(), np.array(start), rho, names=("x₁", "x₂"))


def pulled_inside(x: float, y: float, margin: float = 0.02) -> tuple[float, float]:
    """The point itself, or the last one on the way to it from the origin that keeps the margin."""
    reach = float(np.max(_NORMALS @ (x, y) / (_OFFSETS - margin)))
    return (x / reach, y / reach) if reach > 1 else (x, y)


def dikin_ellipse(x: np.ndarray, points: int = 65) -> np.ndarray:
    """The points at local distance 1 from x. They never leave the domain."""
    curvatures, axes = np.linalg.eigh(_hessian(x))
    angles = np.linspace(0, 2 * np.pi, points)
    return x + (np.column_stack([np.cos(angles), np.sin(angles)]) / np.sqrt(curvatures)) @ axes.T


def contours(rho: float, levels: int = 14, points: int = 240) -> list[np.ndarray]:
    """Level curves of F, closer together near its minimum."""
    from contourpy import contour_generator

    across, up = (np.linspace(side.min(), side.max(), points) for side in CORNERS.T)
    grid = np.stack(np.meshgrid(across, up), axis=-1)
    slack = _slack(grid)
    values = grid @ COST - np.log(np.maximum(slack, 1e-9)).sum(-1) + rho * np.abs(grid).sum(-1)
    outside = slack.min(-1) <= 0
    inside = values[~outside]
    values[outside] = inside.max()
    heights = np.linspace(0.09, 1, levels) ** 2 * (np.quantile(inside, 0.95) - inside.min())
    lines = contour_generator(across, up, values, line_type="Separate").lines
    return [np.asarray(line) for height in heights for line in lines(inside.min() + height)]


class Path(NamedTuple):
    """A run in the plane. One that left the domain has an extra last point, outside it."""

    points: np.ndarray  # x_k
    targets: np.ndarray  # s_k
    records: list[Record]


def path(problem: CustomProblem, settings: Settings, cancel: Event | None = None) -> Path:
    """Needs a solver with a line search."""
    records = list(iterate(problem, settings, cancel=cancel))
    ends = [record._line() for record in records if record._line]
    points, targets = [end.origin for end in ends], [end.target for end in ends]
    if records[-1].status == "left-domain":
        points.append(points[-1] + records[-1].step_size * (targets[-1] - points[-1]))
    return Path(np.reshape(points, (-1, 2)), np.reshape(targets, (-1, 2)), records)
