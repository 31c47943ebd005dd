"""A covariance from a table of samples, with a word on whatever may mislead."""

import numpy as np

from ...errors import InputError
from ...files.tables.cleaning import distinct_names, note_duplicates
from ...files.tables.columns import constant_columns
from ...files.tables.preparation import Preparation
from ...files.tables.preview import CONSTANT
from ...files.wording import counted, named, quoted
from .correlations import CORRELATIONS, Estimate, enough_rows, estimate
from .data import CovarianceData
from .influence import fragile_pairs
from .polychoric import MOST_LEVELS, rating_columns


def from_samples(
    table: Preparation, correlation: str, standardize: bool, gaps: str
) -> CovarianceData:
    table.settle_gaps(gaps, "pairwise")
    constant = constant_columns(table.values)
    if constant.all():
        raise InputError(f"Every column of {table.name} is constant; give samples that vary.")
    if standardize:
        table.take_out(constant, CONSTANT, "with a constant value and so no correlations")
    elif constant.any():
        columns = named(table.labels(constant))
        table.notes.append(f"Kept constant columns, whose variance is zero: {columns}.")
    note_duplicates(table.table)

    scores, missing = CORRELATIONS[correlation].scores(table.values), np.isnan(table.values)
    ratings = _ratings(table) if correlation == "polychoric" else None
    found = estimate(scores, correlation, standardize, ratings)
    n, p = scores.shape
    made = CORRELATIONS[correlation].made if standardize else "their covariance (divided by n)"
    if missing.any():
        _note_gaps(table, missing, found)
    if found.repair:
        table.notes.append(
            "Estimated pair by pair, the correlations were not positive semidefinite; removing "
            f"their negative eigenvalues changed none by more than {found.repair:.2g}."
        )
    if n <= p:
        table.notes.append(
            "There are no more samples than variables, so the matrix is singular; "
            "if variables are in rows, use the transpose option."
        )
    if correlation == "pearson":
        _warn_of_single_rows(table, found.matrix)
        _suggest_polychoric(table)
    return CovarianceData(
        found.matrix,
        names=distinct_names(table.table),
        n_samples=n,
        samples=found.samples,
        correlation=correlation,
        gaps=missing if missing.any() else None,
        preview=table.preview(),
        name=table.name,
        notes=table.all_notes(f"{n:,} samples of {counted(p, 'variable')}, turned into {made}."),
    )


def _ratings(table: Preparation) -> np.ndarray:
    ratings = rating_columns(table.values)
    if not ratings.any():
        raise InputError(
            f"Polychoric correlations are for ratings, but every column of {table.name} has over "
            f"{MOST_LEVELS} different values; choose the nonparanormal correlation."
        )
    if not ratings.all():
        table.notes.append(
            f"With over {MOST_LEVELS} different values, {named(table.labels(~ratings))} counted "
            "as continuous: polyserial with a rating, and nonparanormal otherwise."
        )
    return ratings


def _suggest_polychoric(table: Preparation) -> None:
    # The first rows settle it for most tables, without a sort of all.
    parts = table.values[: 4 * MOST_LEVELS], table.values
    if len(table.values) > 4 * MOST_LEVELS and all(rating_columns(part).all() for part in parts):
        table.notes.append("The columns look like ratings, which polychoric correlations suit.")


def _note_gaps(table: Preparation, missing: np.ndarray, found: Estimate) -> None:
    n, p = missing.shape
    complete = int((~missing.any(axis=1)).sum())
    table.notes.append(
        f"{counted(int(missing.sum()), 'gap')} ({missing.mean():.1%} of the values) left "
        f"{complete:,} of {n:,} rows complete, so correlations are pairwise: each is from the "
        f"rows that have both values, at least {found.fewest:,}."
    )
    assert found.unknown is not None
    first, second = np.nonzero(np.triu(found.unknown, 1))
    if len(first) == p * (p - 1) // 2 > 0:
        raise InputError(
            f"No two columns of {table.name} have {enough_rows(n)} rows with both values; "
            "fill in the gaps."
        )
    if len(first):
        one, other = table.labels([first[0], second[0]])
        table.notes.append(
            f"Warning: {quoted(one)} and {quoted(other)}{_and_more(len(first))} have under "
            f"{enough_rows(n)} rows in common, so their correlation was inferred from the other "
            "columns, and says nothing of an edge between them."
        )


def _warn_of_single_rows(table: Preparation, covariance: np.ndarray) -> None:
    if pairs := fragile_pairs(table.values, covariance):
        worst = pairs[0]
        one, other = table.labels([worst.first, worst.second])
        table.notes.append(
            f"Warning: the link of {quoted(one)} and {quoted(other)}{_and_more(len(pairs))} rests "
            f"on one row: without {table.row_name(worst.row)}, their correlation falls from "
            f"{worst.correlation:.2f} to {worst.without:.2f}; check that row, or use ranks "
            "(--correlation spearman)."
        )
        table.remedies["Use ranks"] = {"correlation": "spearman", "correlations": True}


def _and_more(pairs: int) -> str:
    return f" (like {counted(pairs - 1, 'other pair')})" * (pairs > 1)
