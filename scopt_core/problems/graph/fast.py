"""Graph selection in the dual, one connected component at a time.

Θ is zero between the components of |S| > ρ, so each is a problem of its own. Each is scaled to a
unit diagonal, which makes the variables' units irrelevant.
"""

import math
from collections.abc import Iterator
from functools import partial
from itertools import count
from typing import Any

import numpy as np

from ...devices import CPU, Array
from ...devices.memory import size_text, total_memory
from ...engine.context import Context
from ...engine.objective import Answer
from ...engine.records import Record
from ...engine.start import OUTSIDE, Start
from ...engine.stopping import Progress, verdict
from ...errors import InputError
from . import kernels
from .ascents import Pair, by_columns, by_gradient
from .dual import feasible_dual
from .ledgers import FullLedger, LeanLedger, Sparse
from .problem import GraphSelection, part

_SMALL = 48  # components are pooled up to this size, to spare Python's overhead
_PATIENCE = 8  # rounds without a better gap before block coordinate ascent is abandoned
_COPIES = 4  # of a block on the CPU: the box's centre, Z, the coefficients and the ledger's sheet
_TRIFLE = 2**28  # bytes that are not worth asking the system about


class Block:
    """The best Θ and the best dual bound so far, for some whole components."""

    def __init__(
        self, problem: GraphSelection, members: np.ndarray, start: Start | None, context: Context
    ) -> None:
        self.context, self.device, self.members = context, context.device, members
        self.box = problem._box(members, self.device)
        self.ledger = (LeanLedger if self.device.compiled else FullLedger)(self.box, context)
        self.roots = np.sqrt(problem._dual_diagonal()[members])
        self.goal = context.tol * members.size / problem.shape[0]
        self.theta: Any = self.ledger.identity()
        self.value, self.lower, self.fruitless = float(members.size), -math.inf, 0
        self.warm = None
        if start is not None:
            theta = self.device.asarray(part(start.x, members) * np.outer(self.roots, self.roots))
            if (factor := context.cholesky(theta)) is not None:
                self.theta = theta = self.ledger.stored(theta)
                self.value = self.ledger.linear(theta) - self.device.log_det(factor)
                context.count("evaluations")
                self.warm = self.device.inverse(factor)
                self.ledger.set_dual(self.warm)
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
        ledger, gap = self.ledger, self.gap
        target = ledger.stored(pair[0])
        log_det, secant = ledger.move_dual(pair[1], self.theta, target)
        self.lower = max(self.lower, log_det + self.members.size)
        for step_size in (1.0, 0.5, 0.125):  # an early Θ may not be positive definite
            theta = target if step_size == 1 else ledger.between(self.theta, target, step_size)
            if (value := ledger.value(theta)) < math.inf:
                self.context.count("evaluations")
                if value <= self.value + self.goal / 100:
                    self.theta, self.value = theta, value
                break
        self.fruitless = 0 if self.gap < gap else self.fruitless + 1
        return abs(secant), step_size

    def close(self) -> None:
        """Free the matrices now: `pairs` refers back to the block, which would keep them alive."""
        for name in ("pairs", "box", "ledger", "warm"):
            setattr(self, name, None)

    def _pairs(self) -> Iterator[Pair]:
        # The errors of a column add up over its entries, and can cost Z its definiteness.
        care = (10 if self.warm is None else 100) * max(1, self.members.size / 1250) ** 2
        box, context = self.box, self.context
        for attempt in (care, 100 * care) if self.device.compiled else ():
            if self.lower > -math.inf:
                break
            z, room = self._first_dual()  # anew, since the last attempt has overwritten it
            if room == 0:
                yield from by_gradient(box, z, context)
                return
            for pair in by_columns(box, z, self.theta, room / attempt, self.goal, context):
                yield pair
                if self.fruitless >= _PATIENCE:
                    break
            z = pair = None  # type: ignore[assignment]  # room for the next attempt
        yield from by_gradient(box, self._usable_dual(), context)

    def _usable_dual(self) -> Array:
        if self.lower > -math.inf and self.ledger.log_det(z := self.ledger.dual()) > -math.inf:
            return z
        return self._first_dual()[0]

    def _first_dual(self) -> tuple[Array, float]:
        box, xp = self.box, self.device.xp
        z, room = feasible_dual(box, self.context)
        if self.warm is None:
            return z, room
        # For a smaller ρ, drawing Θ⁻¹ towards S keeps it definite where clipping might not.
        drawn, reach = self.warm - box.centre, 0.0
        for rows in box.strips():
            shift, radius = drawn[rows, :], box.radius(rows)
            shares = xp.where(radius > 0, abs(shift), 0 * shift) / (radius + 1e-300)
            reach = max(reach, float(xp.max(shares)))
        for rows in box.strips():
            shift, radius = drawn[rows, :] / max(1.0, 0.98 * reach), box.radius(rows)
            drawn[rows, :] = box.centre[rows, :] + xp.clip(shift, -radius, radius)
        return drawn if self.ledger.log_det(drawn) > -math.inf else z, room


def _groups(problem: GraphSelection) -> list[np.ndarray]:
    """The variables that have edges, by component, with the small components pooled."""
    weights = np.broadcast_to(1.0, problem.shape) if problem.weights is None else problem.weights
    labels = kernels.components(problem.covariance, weights, problem.rho)
    order = np.argsort(labels, kind="stable")
    order = order[np.bincount(labels)[labels[order]] > 1]
    parts = np.split(order, np.flatnonzero(np.diff(labels[order])) + 1)
    groups: list[np.ndarray] = []
    for group in sorted(parts, key=len) if order.size else ():
        if groups and groups[-1].size + group.size <= _SMALL:
            group = np.concatenate([groups.pop(), group])
        groups.append(np.sort(group))
    return groups


def _memory_needed(problem: GraphSelection, groups: list[np.ndarray], warm: bool) -> int:
    """Bytes at the peak of a run on the CPU, with the problem's own, if Θ stays sparse."""
    weighted, whole = problem.weights is not None, problem.covariance.size
    working = (_COPIES + weighted + warm) * sum(group.size**2 for group in groups)
    return 8 * ((1 + weighted + warm) * whole + max(working, 2 * whole))  # the result takes two


def _check_memory(problem: GraphSelection, groups: list[np.ndarray], warm: bool) -> None:
    needed = _memory_needed(problem, groups, warm)
    if needed > _TRIFLE and needed > (total := total_memory()):
        raise InputError(
            f"A graph of {problem.shape[0]:,} variables needs {size_text(needed)} of memory "
            f"at this ρ, and there is {size_text(total)}: keep fewer variables, or raise ρ."
        )


def dual_ascent(
    problem: GraphSelection, start: Start | None, context: Context
) -> Iterator[Progress]:
    if start is not None and start.strict and CPU.cholesky(start.x) is None:
        raise InputError(OUTSIDE)
    groups = _groups(problem)
    if context.device.compiled:
        _check_memory(problem, groups, start is not None)
    blocks = [Block(problem, members, start, context) for members in groups]
    try:
        yield from _rounds(blocks, problem._dual_diagonal(), context)
    finally:
        for block in blocks:
            block.close()


def _rounds(blocks: list[Block], diagonal: np.ndarray, context: Context) -> Iterator[Progress]:
    # What scaling takes out of F, and the variables that stand alone.
    constant = float(np.log(diagonal).sum()) + diagonal.size - sum(b.members.size for b in blocks)
    for iteration in count():
        value, gap = constant + sum(b.value for b in blocks), sum(b.gap for b in blocks)
        pieces = [(block.members, block.roots, block.theta) for block in blocks]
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
        if status != "running" or iteration == context.settings.max_iter:
            for block in blocks:  # before the answer takes its room
                block.close()
        yield Progress(record, partial(_answer, record))


def _assemble(diagonal: np.ndarray, pieces: list[tuple], context: Context) -> np.ndarray:
    theta = np.diag(1 / diagonal)
    for members, roots, block in pieces:
        if isinstance(block, Sparse):
            rows, columns = members[block.rows], members[block.columns]
            values = block.values / (roots[block.rows] * roots[block.columns])
            theta[rows, columns] = theta[columns, rows] = values
            theta[members, members] = block.diagonal / (roots * roots)
        else:
            theta[np.ix_(members, members)] = context.device.to_host(block) / np.outer(roots, roots)
    return theta


def _answer(record: Record) -> Answer:
    return Answer(record.x, record.objective, record.gap)
