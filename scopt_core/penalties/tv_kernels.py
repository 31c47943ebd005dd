"""Compiled total variation. `AnalysisPenalty` is the readable version that they are tested against.

The dual has shape (2, h, w), as `Differences` gives it. Each kernel works a row at a time, with
inner loops simple enough to vectorise, and in the precision of its arguments.
"""

import numpy as np

from ..jit import kernel


@kernel
def _primal_row(
    v: np.ndarray, step: np.ndarray, dual: np.ndarray, floor: float, i: int, out: np.ndarray
) -> None:
    """Row i of max(v − step·Dᵀdual, floor). The dual's last row is zero and stands for row −1."""
    above, below, right = dual[0, i - 1], dual[0, i], dual[1, i]
    values, steps = v[i], step[i]
    out[0] = max(values[0] - steps[0] * (above[0] - below[0] - right[0]), floor)
    for j in range(out.size - 1):
        pull = above[j + 1] - below[j + 1] + right[j] - right[j + 1]
        out[j + 1] = max(values[j + 1] - steps[j + 1] * pull, floor)


@kernel
def ascend(
    v: np.ndarray,
    step: np.ndarray,
    rates: np.ndarray,
    dual: np.ndarray,
    rho: float,
    floor: float,
    isotropic: bool,
    iterations: int,
) -> np.ndarray:
    """FISTA on the dual of the prox, in place. Returns the primal point."""
    height, width = v.shape
    real = v.dtype.type
    rho, floor = real(rho), real(floor)
    ahead = dual.copy()
    here, under = np.empty(width, v.dtype), np.empty(width, v.dtype)
    down, right = np.empty(width, v.dtype), np.zeros(width, v.dtype)
    weight = 1.0
    for _ in range(iterations):
        following = (1 + np.sqrt(1 + 4 * weight * weight)) / 2
        share, weight = real((weight - 1) / following), following
        _primal_row(v, step, ahead, floor, 0, under)
        for i in range(height):
            here, under = under, here
            if i + 1 < height:
                _primal_row(v, step, ahead, floor, i + 1, under)
            else:
                under[:] = here
            ahead_down, ahead_right, rate_down, rate_right = (
                ahead[0, i], ahead[1, i], rates[0, i], rates[1, i],
            )  # fmt: skip
            for j in range(width):
                down[j] = ahead_down[j] + rate_down[j] * (under[j] - here[j])
            for j in range(width - 1):
                right[j] = ahead_right[j] + rate_right[j] * (here[j + 1] - here[j])
            if isotropic:
                for j in range(width):
                    shrink = rho / max(np.sqrt(down[j] * down[j] + right[j] * right[j]), rho)
                    down[j] *= shrink
                    right[j] *= shrink
            _accept(down, rho, share, dual[0, i], ahead_down)
            _accept(right, rho, share, dual[1, i], ahead_right)
    u = np.empty_like(v)
    for i in range(height):
        _primal_row(v, step, dual, floor, i, u[i])
    return u


@kernel
def _accept(new: np.ndarray, rho: float, share: float, dual: np.ndarray, ahead: np.ndarray) -> None:
    for j in range(new.size):
        value = min(max(new[j], -rho), rho)
        ahead[j] = value + share * (value - dual[j])
        dual[j] = value


@kernel
def total_variation(u: np.ndarray, isotropic: bool) -> float:
    height, width = u.shape
    total = 0.0
    for i in range(height):
        here, under = u[i], u[min(i + 1, height - 1)]
        total += abs(under[-1] - here[-1])
        if isotropic:
            for j in range(width - 1):
                down, right = under[j] - here[j], here[j + 1] - here[j]
                total += np.sqrt(down * down + right * right)
        else:
            for j in range(width - 1):
                total += abs(under[j] - here[j]) + abs(here[j + 1] - here[j])
    return total


@kernel
def pairing(u: np.ndarray, dual: np.ndarray) -> float:
    """⟨dual, Du⟩."""
    height, width = u.shape
    total = 0.0
    for i in range(height):
        here, under, down, right = u[i], u[min(i + 1, height - 1)], dual[0, i], dual[1, i]
        total += down[-1] * (under[-1] - here[-1])
        for j in range(width - 1):
            total += down[j] * (under[j] - here[j]) + right[j] * (here[j + 1] - here[j])
    return total
