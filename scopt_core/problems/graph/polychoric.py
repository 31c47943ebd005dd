"""Correlations of the normal variables that ratings cut into levels.

In two steps (Olsson, 1979): each variable's cuts from its own counts, and then each pair's
correlation by maximum likelihood on its table of counts.
"""

import numpy as np

MOST_LEVELS = 12  # a column with more is no rating
_LIMIT = 0.999
_FAR = 9.0  # a cut with nothing beyond it
_CELLS = 2**19  # of the tables that are fitted at once


def rating_columns(values: np.ndarray) -> np.ndarray:
    return (np.diff(np.sort(values, axis=0), axis=0) > 0).sum(axis=0) < MOST_LEVELS


def polychoric(scores: np.ndarray, ratings: np.ndarray, matrix: np.ndarray) -> None:
    """In the correlations of these normal scores, replace those that involve a rating."""
    from scipy.special import ndtri  # slow to import

    rated, others = np.flatnonzero(ratings), np.flatnonzero(~ratings)
    levels = np.full((len(scores), len(rated)), np.nan)
    for column, out in zip(scores.T[rated], levels.T, strict=True):
        out[~np.isnan(column)] = np.unique(column[~np.isnan(column)], return_inverse=True)[1]
    size = max(int(np.nan_to_num(levels).max(initial=0)) + 1, 2)
    marks = (levels[:, :, None] == np.arange(size)).astype(np.float32)
    below = marks.sum(axis=0, dtype=float).cumsum(axis=1)
    cuts = np.clip(ndtri(below[:, :-1] / np.maximum(below[:, -1:], 1)), -_FAR, _FAR)
    cuts[cuts == 0] = 1e-12  # Owen's formula divides by them
    varies = cuts[:, 0] < _FAR

    flat, step = marks.reshape(len(marks), -1), max(_CELLS // (size * size * len(rated) + 1), 1)
    for first in range(0, len(rated), step):
        counts = flat[:, first * size : (first + step) * size].T @ flat
        counts = counts.reshape(-1, size, len(rated), size).swapaxes(1, 2)
        i, j = np.nonzero(np.tri(len(counts), len(rated), first - 1, bool))
        tables, i = counts[i, j].astype(float), i + first
        fit = varies[i] & varies[j] & (tables.sum(axis=(1, 2)) > 0)
        i, j = i[fit], j[fit]
        found = _most_likely(_eased(tables[fit]), cuts[i], cuts[j], matrix[rated[i], rated[j]])
        matrix[rated[i], rated[j]] = matrix[rated[j], rated[i]] = found

    # Polyserial (Olsson, Drasgow and Dorans, 1982): cov(z, level) = r Σ φ(cut).
    densities = np.exp(-(cuts**2) / 2).sum(axis=1) / np.sqrt(2 * np.pi)
    for at in np.flatnonzero(varies & bool(len(others))):
        both = np.ma.masked_invalid(scores[:, others] + 0 * levels[:, [at]])
        centred, level = both - both.mean(axis=0), np.nan_to_num(levels[:, [at]])
        found = ((centred * level).mean(axis=0) / centred.std(axis=0)).filled(0) / densities[at]
        matrix[rated[at], others] = matrix[others, rated[at]] = np.clip(found, -_LIMIT, _LIMIT)


def _eased(tables: np.ndarray) -> np.ndarray:
    """A table whose pairs of rows all agree in order, or all disagree, would give ±1.

    Half a count goes into its likeliest empty cell, or half of that cell's expected count if less.
    """

    def agreeing(counts: np.ndarray) -> np.ndarray:
        return (counts.cumsum(axis=1).cumsum(axis=2)[:, :-1, :-1] * counts[:, 1:, 1:]).any((1, 2))

    for at in np.flatnonzero(~(agreeing(tables) & agreeing(tables[:, ::-1]))):
        table = tables[at]
        expected = np.outer(table.sum(axis=1), table.sum(axis=0)) / table.sum() * (table == 0)
        table.flat[expected.argmax()] += min(expected.max(), 1) / 2
    return tables


def _most_likely(
    tables: np.ndarray, rows: np.ndarray, columns: np.ndarray, start: np.ndarray
) -> np.ndarray:
    """Newton's method on the slope of each log-likelihood, kept within a shrinking bracket."""
    r = np.clip(start, -0.9, 0.9)
    low, high, going = np.full_like(r, -_LIMIT), np.full_like(r, _LIMIT), np.arange(len(r))
    for _ in range(60):
        if not going.size:
            break
        now, counts = r[going], tables[going]
        chance, first, second = _cells(rows[going, :, None], columns[going, None, :], now)
        chance = np.maximum(chance, 1e-15)
        slope = (counts * first / chance).sum(axis=(1, 2))
        bend = (counts * ((first / chance) ** 2 - second / chance)).sum(axis=(1, 2))
        low[going] = np.where(slope > 0, now, low[going])
        high[going] = np.where(slope > 0, high[going], now)
        newton = now + slope / np.maximum(bend, 1e-100)
        inside = (low[going] <= newton) & (newton <= high[going])
        r[going] = np.where(inside, newton, (low[going] + high[going]) / 2)
        going = going[np.abs(r[going] - now) > 1e-6]
    return r


def _cells(h: np.ndarray, k: np.ndarray, r: np.ndarray) -> list[np.ndarray]:
    """The chance of each cell between the cuts h and k, and its two derivatives in r."""
    from scipy.special import ndtr, owens_t

    r = r[:, None, None]
    rest = 1 - r * r
    root, square = np.sqrt(rest), h * h - 2 * r * h * k + k * k
    below = (ndtr(h) + ndtr(k) - (h * k < 0)) / 2
    below -= owens_t(h, (k - r * h) / (h * root)) + owens_t(k, (h - r * k) / (k * root))
    density = np.exp(-square / (2 * rest)) / (2 * np.pi * root)
    change = density * (r + h * k - r * square / rest) / rest
    grids = [np.pad(grid, ((0, 0), (1, 1), (1, 1))) for grid in (below, density, change)]
    grids[0][:, 1:-1, -1], grids[0][:, -1, 1:-1] = ndtr(h[:, :, 0]), ndtr(k[:, 0])
    grids[0][:, -1, -1] = 1
    return [np.diff(np.diff(grid, axis=1), axis=2) for grid in grids]
