"""Poisson imaging under a smooth penalty, by projected L-BFGS with a preconditioner on two scales.

Where the penalty is stiff, a diagonal metric allows only tiny steps, and broad errors would take
hundreds of them to fade. A second, smoothed term lets those move at their own pace.
"""

import math
from collections import deque
from collections.abc import Iterator
from functools import partial, reduce
from itertools import count
from typing import NamedTuple

import numpy as np

from ...devices import Array
from ...engine.context import Context
from ...engine.start import Start, first_point
from ...engine.stopping import Progress, Referee
from ...imaging.operators.blur import Blur
from .fast import exact_answer
from .passes import CompiledPasses, Passes
from .penalties import STEERED, guide_of, proportions
from .problem import PoissonImaging, PoissonObjective, PoissonPoint

_MEMORY = 3
_REFITS = {0, 4, 10, 20, 40}  # iterations that fit the preconditioner, as does every 80th
_DARKEST = 0.01  # share of the mean brightness below which a pixel's step stops shrinking
_BROAD = 60  # the penalty is about this much softer on what passes the smoothing
_SUFFICIENT_DECREASE = 1e-4
_SHORTEST_STEP = 1e-10


def two_level_bfgs(
    problem: PoissonImaging, start: Start | None, context: Context, kind: "type[Descent]"
) -> Iterator[Progress]:
    dtype = np.float32 if _single_precision_suffices(problem, context.tol) else np.float64
    objective = PoissonObjective(problem, context, dtype)
    descent, referee = kind(objective, problem), Referee(objective, 0.7, 8)
    here = descent.begin(problem, start)
    for iteration in count():
        if iteration in _REFITS or iteration % 80 == 0:
            descent.preconditioner.fit(here)
        step = descent.step(here)
        stuck = step.size == 0
        progress = referee.review(
            here.point,
            objective.scale * step.promise,
            stuck=stuck and step.promise <= 4 * context.tol,
            status="stalled" if stuck else "running",
            decrement=math.sqrt(objective.scale * step.place.squared_decrement),
            step_size=step.size,
        )
        yield progress._replace(answer=partial(exact_answer, problem, context, here.point.x))
        here = step.place


class Place(NamedTuple):
    """In unscaled units of F."""

    point: PoissonPoint
    value: float
    gradient: Array
    softening: Array
    squared_decrement: float  # of the move that led here


class Trial(NamedTuple):
    slope: float  # the rise of F along the tangent
    place: Place | None = None  # if F fell enough
    secant: tuple[Array, Array, float] = None, None, 0.0  # as `Descent.memory` holds them


class _Step(NamedTuple):
    place: Place
    size: float
    promise: float  # the fall of F along the tangent, for the whole step


class Preconditioner:
    """diagonal + E·S·E, where S smooths and E² is the longer step that a broad move can take."""

    def __init__(self, objective: PoissonObjective, spacing: list[float]) -> None:
        self.objective, self.spacing = objective, spacing
        self.smoother: Blur | None = None
        self._narrow: Blur | None = None

    def fit(self, place: Place) -> None:
        objective, xp, x = self.objective, self.objective.xp, place.point.x
        # For any positive u, (∇²f·u)/u is a diagonal above ∇²f. This u suits dark and bright alike.
        self._narrow = self._narrow or self._binomial(x.shape, 1, "reflect")
        floor = _DARKEST * xp.mean(x)  # no floats here, since a GPU would have to wait for each
        u = xp.clip(self._narrow.apply(x), 0.0, None) + xp.where(floor > 0, floor, floor + 1)
        light = objective.forward(u)
        mean = xp.maximum(place.point.image, 0.1 * light)
        mean = xp.maximum(mean, 1e-9 * xp.max(mean))
        # Where no photon came f is flat, and its expected curvature is the safer guess.
        data = objective.backward(xp.maximum(objective.counts, mean) / mean * (light / mean))
        data = xp.maximum(data, 1e-3 * xp.mean(data)) / u
        stiffness = objective.penalty.stiffness(place.softening)
        self.diagonal, self.reach = 1 / (data + stiffness), None
        if not isinstance(stiffness, float):
            self.smoother = self.smoother or self._binomial(x.shape, 4, "zero")
            broad = 1 / (data + xp.clip(self.smoother.apply(stiffness), 0.0, None) / _BROAD)
            self.reach = xp.sqrt(xp.clip(broad - self.diagonal, 0.0, None))

    def apply(self, v: Array) -> Array:
        out = self.diagonal * v
        if self.reach is not None and self.smoother is not None:
            out += self.reach * self.smoother.apply(self.reach * v)
        return out

    def _binomial(self, shape: tuple[int, ...], reach: int, boundary: str) -> Blur:
        """Unlike a Gaussian that is cut short, it is positive semidefinite."""
        orders = [2 * round(reach / step**2) for step in self.spacing]
        taps = [np.array([math.comb(n, k) for k in range(n + 1)], float) for n in orders]
        return self.smoothing(taps, shape, boundary)

    def smoothing(self, taps: list[np.ndarray], shape: tuple[int, ...], boundary: str) -> Blur:
        return Blur(reduce(np.multiply.outer, taps), shape, boundary, self.objective.device)


class Descent:
    def __init__(self, objective: PoissonObjective, problem: PoissonImaging) -> None:
        self.objective, self.xp, self.dot = objective, objective.xp, objective.device.dot
        kind = CompiledPasses if objective.device.compiled else Passes
        self.passes = kind(objective.counts, objective.device)
        self.preconditioner = Preconditioner(objective, proportions(problem))
        # Moves, the changes of the gradient along them, and the products of the two.
        self.memory: deque[tuple[Array, Array, float]] = deque(maxlen=_MEMORY)

    def begin(self, problem: PoissonImaging, start: Start | None) -> Place:
        context, place = self.objective.context, None
        if start is not None:
            place = self._visit(first_point(problem, start, context).x)
        elif problem.penalty == STEERED:
            place = self._visit(context.device.asarray(guide_of(problem, context)))
        if place is not None:
            return place
        x, lift = problem.default_start(), 1e-6 * float(problem.counts.max()) / problem._gain
        # Rounding in an FFT can put a very dark start outside the domain.
        while (place := self._visit(context.device.asarray(x))) is None:
            x, lift = x + lift, 10 * lift
            context.check()
        return place

    def step(self, here: Place) -> _Step:
        """Backtracks along the direction, projected onto x ≥ 0."""
        direction, size, promise = self._direction(here), 1.0, None
        while size > _SHORTEST_STEP:
            self.objective.context.check()
            slope, place, secant = self._try(here, direction, size)
            promise = abs(slope) if promise is None else promise
            if place is not None:
                if secant[2] > -1e-6 * slope:
                    self.memory.append(secant)
                return _Step(place, size, promise)
            size *= 0.3
        if self.memory:
            self.memory.clear()
            self.preconditioner.fit(here)
            return self.step(here)
        return _Step(here._replace(squared_decrement=0.0), 0.0, promise or 0.0)

    def _try(self, here: Place, direction: Array, size: float) -> Trial:
        new, move = self.passes.projected(here.point.x, direction, size)
        slope = self.dot(here.gradient, move)
        if not (slope < 0 and (place := self._visit(new, here, self._ceiling(here, slope)))):
            return Trial(slope)
        change = place.gradient - here.gradient
        return Trial(slope, place, (move, change, self.dot(move, change)))

    def _ceiling(self, here: Place, slope: float) -> float:
        return here.value + _SUFFICIENT_DECREASE * slope

    def _direction(self, here: Place) -> Array:
        """Downhill is minus this: L-BFGS on the free pixels, and all the way to zero on others."""
        xp, dot, precondition = self.xp, self.dot, self.preconditioner.apply
        x, add = here.point.x, self.passes.add
        is_free = x > self.preconditioner.diagonal * here.gradient
        free = xp.astype(is_free, x.dtype)
        v, shares = here.gradient * free, []
        for move, change, curvature in reversed(self.memory):
            shares.append(dot(move, v) / curvature)
            add(v, -shares[-1], change)
        v = precondition(v * free)
        if self.memory:
            _, change, curvature = self.memory[-1]
            change = change * free
            v *= curvature / max(dot(change, precondition(change)), 1e-3 * curvature)
        for (move, change, curvature), share in zip(self.memory, reversed(shares), strict=True):
            add(v, share - dot(change, v) / curvature, move)
        return xp.where(is_free, v, x)

    def _visit(
        self, x: Array, origin: Place | None = None, ceiling: float = math.inf
    ) -> Place | None:
        """None unless F(x) is below the ceiling."""
        objective = self.objective
        point = objective.point(self.xp.astype(x, objective.counts.dtype, copy=False))
        objective.context.count("evaluations")
        fit = self.passes.fit(point.image, (origin.point if origin else point).image)
        if not fit.deviance < ceiling:
            return None
        penalty = objective.penalty.evaluate(point.x)
        if not (value := fit.deviance + penalty.value) < ceiling:
            return None
        point.value = objective.scale * value
        gradient = objective.backward(fit.residual) + penalty.gradient
        return Place(point, value, gradient, penalty.softening, fit.squared_decrement)


def _single_precision_suffices(problem: PoissonImaging, tol: float) -> bool:
    """Whether float32's rounding, of the expected counts and of the sums, is far below tol."""
    counts, brightest = problem.counts, float(problem.counts.max())
    if problem.operator is not None or not 1e-3 < brightest < 1e9 or problem.rho > 1e6:
        return False
    # An FFT's error goes with the brightest pixel, and must not drown the faintest.
    faintest = float(counts.min(where=counts > 0, initial=brightest) + problem.background.min())
    rounding = 1e-6 * counts.size + 1e-5 * math.sqrt(brightest * counts.size)
    return faintest > 1e-6 * brightest and rounding < tol
