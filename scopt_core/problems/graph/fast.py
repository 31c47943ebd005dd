"""Graph selection in the dual, one connected component at a time.

Θ is zero between the components of |S| > ρ, so each is a problem of its own. Each is scaled to a
unit diagonal, which makes the variables' units irrelevant.
"""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from ...devices import CPU, Array
from ...engine.context import Context
from ...engine.objective import Answer
from ...engine.records import Record
from ...engine.start import OUTSIDE, Start
from ...engine.stopping import Progress, verdict
from ...errors import InputError
from . import kernels
from .ascents import Pair, by_columns, by_gradient
from .dual import balanced, feasible_dual
from .problem import GraphSelection

_SMALL = 48  # components are pooled up to this size, to spare Python's overhead
_PATIENCE = 8  # rounds without a better gap before block coordinate ascent is abandoned


class Block:
    """The best Θ and the best dual bound so far, for some whole components."""

    def __init__(
        self, problem: GraphSelection, members: np.ndarray, start: Start | None, context: Context
    ) -> None:
        self.context, self.device, self.members = context, context.device, members
        whole = members.size == problem.shape[0]
        self.grid = (slice(None), slice(None)) if whole else np.ix_(members, members)
        box = problem.covariance[self.grid], problem._penalties(members)
        covariance, penalties = map(self.device.asarray, box)
        self.centre, self.radius, roots = balanced(covariance, penalties, self.device.xp)
        self.roots = self.device.to_host(roots)
        self.goal = context.tol * members.size / problem.shape[0]
        self.theta, self.value = self.device.eye(members.size), float(members.size)
        self.z, self.lower, self.fruitless = self.theta, -math.inf, 0
        self.warm = None
        if start is not None:
            theta = self.device.asarray(start.x[self.grid] * np.outer(self.roots, self.roots))
            if (factor := context.cholesky(theta)) is not None:
                self.warm = self.z = self.device.inverse(factor)
                self.theta, self.value = theta, self._value(theta, factor)
        self.pairs: Iterator[Pair] | None = self._pairs()

    @property
    def gap(self) -> float:
        return max(self.value - self.lower, 0.0)

    def advance(self) -> tuple[float, float]:
        """One round. Returns λ² of the move, by the secant ⟨ΔΘ, −ΔZ⟩, and the step taken."""
        pair = next(self.pairs, None) if self.pairs else None
        if pair is None:
            self.pairs = None
            return 0.0, 1.0
        (target, z), gap, dot = pair, self.gap, self.device.dot
        if (factor := self.context.cholesky(z)) is not None:
            self.lower = max(self.lower, self.device.log_det(factor) + self.members.size)
        direction = target - self.theta
        squared, self.z = abs(dot(direction, self.z) - dot(direction, z)), z
        for step_size in (1.0, 0.5, 0.125):  # an early Θ may not be positive definite
            theta = target if step_size == 1 else self.theta + step_size * direction
            if (factor := self.context.cholesky(theta)) is not None:
                if (value := self._value(theta, factor)) <= self.value + self.goal / 100:
                    self.theta, self.value = theta, value
                break
        self.fruitless = 0 if self.gap < gap else self.fruitless + 1
        return squared, step_size

    def _value(self, theta: Array, factor: Array) -> float:
        self.context.count("evaluations")
        dot = self.device.dot
        return dot(self.centre, theta) + dot(self.radius, abs(theta)) - self.device.log_det(factor)

    def _pairs(self) -> Iterator[Pair]:
        context, box = self.context, (self.centre, self.radius)
        # The errors of a column add up over its entries, and can cost Z its definiteness.
        care = (10 if self.warm is None else 100) * max(1, self.members.size / 1250) ** 2
        for attempt in (care, 100 * care) if self.device.compiled else ():
            if self.lower > -math.inf:
                break
            z, room = self._first_dual()  # anew, since the last attempt has overwritten it
            if room == 0:
                yield from by_gradient(*box, z, context)
                return
            for pair in by_columns(*box, z, self.theta, room / attempt, self.goal, context):
                yield pair
                if self.fruitless >= _PATIENCE:
                    break
        usable = self.lower > -math.inf and context.cholesky(self.z) is not None
        yield from by_gradient(*box, self.z if usable else self._first_dual()[0], context)

    def _first_dual(self) -> tuple[Array, float]:
        z, room = feasible_dual(self.centre, self.radius, self.context)
        if self.warm is None:
            return z, room
        # For a smaller ρ, drawing Θ⁻¹ towards S keeps it definite where clipping might not.
        xp, shift = self.device.xp, self.warm - self.centre
        reach = xp.where(self.radius > 0, abs(shift), 0 * shift) / (self.radius + 1e-300)
        shift = xp.clip(shift / max(1.0, 0.98 * float(xp.max(reach))), -self.radius, self.radius)
        usable = self.context.cholesky(self.centre + shift) is not None
        return self.centre + shift if usable else z, room


def _groups(problem: GraphSelection) -> list[np.ndarray]:
    """The variables that have edges, by component, with the small components pooled."""
    weights = np.broadcast_to(1.0, problem.shape) if problem.weights is None else problem.weights
    labels = kernels.components(problem.covariance, weights, problem.rho)
    order = np.argsort(labels, kind="stable")
    parts = np.split(order, np.flatnonzero(np.diff(labels[order])) + 1)
    groups: list[np.ndarray] = []
    for part in sorted((part for part in parts if part.size > 1), key=len):
        if groups and groups[-1].size + part.size <= _SMALL:
            part = np.concatenate([groups.pop(), part])
        groups.append(np.sort(part))
    return groups


def dual_ascent(
    problem: GraphSelection, start: Start | None, context: Context
) -> Iterator[Progress]:
    if start is not None and start.strict and CPU.cholesky(start.x) is None:
        raise InputError(OUTSIDE)
    blocks = [Block(problem, members, start, context) for members in _groups(problem)]
    try:
        yield from _rounds(blocks, problem._dual_diagonal(), context)
    finally:
        for block in blocks:  # its generator refers back to it, which would keep the matrices alive
            block.pairs = None


def _rounds(blocks: list[Block], diagonal: np.ndarray, context: Context) -> Iterator[Progress]:
    # What scaling takes out of F, and the variables that stand alone.
    constant = float(np.log(diagonal).sum()) + diagonal.size - sum(b.members.size for b in blocks)
    while True:
        value, gap = constant + sum(b.value for b in blocks), sum(b.gap for b in blocks)
        pieces = [(block.grid, block.roots, block.theta) for block in blocks]
        fetch = partial(_assemble, diagonal, pieces, context)
        unfinished = [block for block in blocks if block.gap > block.goal and block.pairs]
        status = verdict(gap, context.tol, bool(unfinished))
        # With no further move to measure, the gap gives λ: near the optimum F − F* ≈ λ²/2.
        moves = [b.advance() for b in unfinished] if status == "running" else [(2 * gap, 1.0)]
        record = Record(
            objective=value,
            decrement=math.sqrt(min(sum(squared for squared, _ in moves), 1e300)),
            step_size=min(step_size for _, step_size in moves),
            gap=float(gap) if math.isfinite(gap) else None,
            status=status,
            _fetch=fetch,
        )
        yield Progress(record, partial(_answer, record))


def _assemble(diagonal: np.ndarray, pieces: list[tuple], context: Context) -> np.ndarray:
    theta = np.diag(1 / diagonal)
    for grid, roots, block in pieces:
        theta[grid] = context.device.to_host(block) / np.outer(roots, roots)
    return theta


def _answer(record: Record) -> Answer:
    return Answer(record.x, record.objective, record.gap)
