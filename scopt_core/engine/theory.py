"""What the theory promises about a run, in a form that can be drawn beside it."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .records import Record, Result

_QUADRATIC_REGION = 1 - 1 / math.sqrt(2)  # the bound's denominator is positive below this


class Optimum(NamedTuple):
    """The best stand-in for F* that some runs offer."""

    value: float
    owner: int  # the place of the run that reached it
    error: float | None  # a proven bound on value − F*, where some run has a duality gap


def omega(t: float) -> float:
    """ω(t) = t − ln(1 + t): a damped Newton step lowers the scaled F by at least ω(λ)."""
    return t - math.log1p(t)


def quadratic_bound(decrement: np.ndarray) -> np.ndarray:
    """λ²/(1 − 4λ + 2λ²), the most that λ can be after an exact full Newton step; else NaN."""
    near = np.where(np.asarray(decrement) < _QUADRATIC_REGION, decrement, np.nan)
    return near**2 / (1 - 4 * near + 2 * near**2)


def damped_decrease(threshold: float, scale: float = 1.0) -> float:
    """The least fall in F of a damped Newton step, while λ is above σ = `threshold`."""
    return omega(threshold) / scale


def worst_case_iterations(excess: float, threshold: float, tol: float, scale: float = 1.0) -> int:
    """The most iterations that Newton can need from F(x₀) − F* = `excess`, until λ² ≤ c·tol."""
    iterations = math.floor(max(excess, 0.0) / damped_decrease(threshold, scale)) + 1
    decrement = threshold
    while decrement**2 > scale * tol:
        decrement, iterations = float(quadratic_bound(np.array(decrement))), iterations + 1
    return iterations


def best_known(records: Sequence[Record | Result]) -> Optimum:
    """From the best record of each of several runs on one problem."""
    owner = min(range(len(records)), key=lambda index: records[index].objective)
    value = records[owner].objective
    floors = [record.objective - record.gap for record in records if record.gap is not None]
    return Optimum(value, owner, max(value - max(floors), 0.0) if floors else None)
