"""Signs that the numbers of a table are not what they seem."""

import numpy as np

from .columns import variances

_NINES = [float("9" * whole + "." + "9" * part) for whole in range(1, 10) for part in range(4)]
_SURVEYS = [7, 8, 77, 88, 97, 98, 777, 888, 997, 998, 7777, 8888, 9997, 9998]
_INSTRUMENTS = [999.25, 32767, 32768, 65535, 2**31 - 1, 2**31, 1e20, 1e30, 1e32, 9.96921e36]
_SIZES = np.array([*_NINES, *_SURVEYS, *_INSTRUMENTS])
_CODES = np.setdiff1d([-1, *_SIZES, *-_SIZES], [7, 8])
_DRIFTING_ROWS = 25  # fewer cannot tell a drift from chance


def equal_to(values: np.ndarray, code: float | np.ndarray) -> np.ndarray:
    """Also where the code has been through single precision."""
    with np.errstate(over="ignore"):
        return np.isin(values, np.append(code, np.asarray(code, np.float32)))


def suspected_codes(values: np.ndarray) -> dict[float, list[int]]:
    """Customary codes for a gap that lie apart from a column's other values, with the columns."""
    ends = np.fmin.reduce(values, axis=0), np.fmax.reduce(values, axis=0)
    found: dict[float, list[int]] = {}
    for index in np.flatnonzero(equal_to(np.array(ends), _CODES).any(axis=0)).tolist():
        levels, counts = np.unique(values[~np.isnan(values[:, index]), index], return_counts=True)
        for at in _outlying(levels, counts):
            found.setdefault(float(_CODES[np.abs(_CODES - levels[at]).argmin()]), []).append(index)
    return found


def _outlying(levels: np.ndarray, counts: np.ndarray) -> list[int]:
    usual = equal_to(levels, _CODES)
    rest = levels[~usual]
    if len(rest) < 2:
        return []
    low, high = rest[0], rest[-1]

    def lies_apart(code: float, count: int) -> bool:
        distance = max(low - code, code - high)
        if code == -1:
            return low > 0 and count > 1
        if code < 0 <= low:
            return True
        # A single digit is also the top of many a count.
        return distance >= (high - low) * (0.5 if count > 1 else 2) and distance >= 2

    return [at for at in np.flatnonzero(usual).tolist() if lies_apart(levels[at], counts[at])]


def drifting(values: np.ndarray) -> np.ndarray:
    """Which columns move as little from row to row as a random walk does.

    The mean squared step over the variance is 2 for independent rows, and under 30/n for 19 of
    20 random walks. In a table that is merely sorted, each step tends to undo the one before.
    """
    if len(values) < _DRIFTING_ROWS:
        return np.zeros(values.shape[1], bool)
    steps = np.diff(values, axis=0)
    seen = ~np.isnan(steps)
    steps[~seen] = 0
    energy, count = np.einsum("ij,ij->j", steps, steps), seen.sum(axis=0)
    moves = 2 * np.count_nonzero(steps, axis=0) > count  # unlike a sorted group or a rating
    moves &= np.einsum("ij,ij->j", steps[1:], steps[:-1]) > -0.3 * energy
    moves &= energy < np.clip(30 / len(values), 0.05, 0.6) * count * variances(values)
    in_order = (steps > 0).sum(axis=0) > 0.9 * np.count_nonzero(steps, axis=0)
    in_order |= (steps < 0).sum(axis=0) > 0.9 * np.count_nonzero(steps, axis=0)
    moves[np.flatnonzero(moves & in_order)[:1]] = False  # the rows may be sorted by one
    return moves
