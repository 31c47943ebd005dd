"""From the columns of a table to the features of a regression."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...errors import InputError
from ...files.tables.cleaning import distinct_names, note_duplicates
from ...files.tables.columns import centre, constant_columns, means, scale_to_unit
from ...files.tables.layout import Table
from ...files.tables.preparation import Preparation
from ...files.tables.preview import CATEGORY, FREE_CATEGORY, RESPONSE, ROW_LABELS, UNPENALIZED
from ...files.wording import counted, listed, named, quoted
from .categories import as_cells, encode, lookalikes, looks_like_category
from .data import RegressionData

_UNEVEN = 10  # ratio of standard deviations, from which units decide what the penalty keeps


class Roles(NamedTuple):
    """By the columns' places in the file."""

    response: int
    categories: dict[int, Sequence[str]]  # with their cells
    unpenalized: set[int]


def assign_roles(
    table: Preparation, response: int, unwanted: set[int], asked: set[int], free: set[int]
) -> Roles:
    """Of the columns of numbers, only the response and the plain features stay in `table`."""
    if response in asked | free:
        raise InputError(
            f"The response {quoted(table.names[response])} cannot also be a category or go "
            "unpenalised; name features for those options."
        )
    table.leave_out(unwanted - {response})
    categories: dict[int, Sequence[str]] = {}
    unused = []
    for place in sorted(set(np.flatnonzero(np.logical_not(table.numeric)).tolist()) - unwanted):
        name, cells = table.names[place], table.read.text[table.order[place]]
        if place in asked | free or looks_like_category(name, cells):
            categories[place] = cells
        elif table.roles[place] != ROW_LABELS:
            unused.append(name)
    told = table.read.notes  # which count categories among what was left out
    told[:] = [note for note in told if not note.startswith("Left out as text")]
    if unused:
        told.append(f"Left out as text, dates or identifiers: {named(unused)}.")
    for at in np.flatnonzero(coded := table.among(asked)):
        categories[int(table.places[at])] = as_cells(table.values[:, at])
    table.take_out(coded, CATEGORY)
    free = free - unwanted
    for place in {*categories, *free}:
        plain = FREE_CATEGORY if place in free else CATEGORY
        table.roles[place] = plain if place in categories else UNPENALIZED
    table.roles[response] = RESPONSE
    return Roles(response, categories, free)


def regression_of(table: Preparation, roles: Roles, standardize: bool, gaps: str) -> RegressionData:
    is_response = table.among([roles.response])
    response_name = _name(table, table.labels(is_response)[0])
    if table.settle_gaps(gaps, "impute"):
        _impute(table, is_response)
    response = table.values[:, is_response]
    if constant_columns(response)[0]:
        raise InputError(
            f"The response {quoted(response_name)} is constant, so there is nothing to fit; "
            "choose another with the response option."
        )
    features, places = _features(table, roles, ~is_response)
    n, p = features.values.shape
    if not p:
        raise InputError(
            f"{table.name} has only one column of numbers in use; "
            "give features as well as the response."
        )
    if (constant := constant_columns(features.values)).any():
        columns = named(features.labels[index] for index in np.flatnonzero(constant))
        table.notes.append(f"Kept constant features, whose coefficients are zero: {columns}.")
    note_duplicates(features)
    for at in np.flatnonzero(features.values[0] == response[0]):
        if np.array_equal(features.values[:, at], response[:, 0]):
            copy = quoted(features.labels[at])
            table.notes.append(f"Warning: {copy} is identical to the response; drop it.")

    free = np.isin(places, list(roles.unpenalized))
    if free.any():
        table.notes.append(f"Not penalised: {named(np.array(features.labels, object)[free])}.")
    scaling = "centred and scaled to variance 1" if standardize else "centred"
    centred = centre(features.values, standardize=False)
    scales = scale_to_unit(centred) if standardize else None
    if not standardize:
        _warn_of_units(table, features.labels, centred, ~free & ~constant)
    level = response[:, 0].mean()
    return RegressionData(
        centred,
        response[:, 0] - level,
        names=distinct_names(features),
        response_name=response_name,
        unpenalized=np.flatnonzero(free) if free.any() else None,
        means=np.append(means(features.values), level),
        scales=scales,
        preview=table.preview(),
        name=table.name,
        notes=table.all_notes(f"{n:,} samples of {counted(p, 'feature')}, {scaling}."),
    )


def _name(table: Preparation, label: str) -> str:
    return f"column {label}" if table.read.columns is None and label.isdigit() else label


def _impute(table: Preparation, is_response: np.ndarray) -> None:
    """Only features: a row with no response has nothing to teach."""
    known = ~np.isnan(table.values[:, is_response][:, 0])
    if not known.all():
        lost = counted(int((~known).sum()), "row")
        table.notes.append(f"Dropped {lost} of {len(known):,} with no response.")
        table.keep_rows(known)
    if (gaps := np.isnan(table.values)).any():
        table.values = np.where(gaps, means(table.values), table.values)
        table.notes.append(
            f"Imputed {counted(int(gaps.sum()), 'gap')} ({gaps[:, ~is_response].mean():.1%} of the "
            f"features' values) with each column's mean; "
            f"{quoted(table.labels()[gaps.sum(axis=0).argmax()])} has the most."
        )


def _features(table: Preparation, roles: Roles, plain: np.ndarray) -> tuple[Table, np.ndarray]:
    """In the order of the file, and the place that each comes from."""
    blocks, places = [table.values[:, plain]], table.places[plain].tolist()
    names, references = [_name(table, label) for label in table.labels(plain)], []
    for place, cells in sorted(roles.categories.items()):
        name = _name(table, table.names[place])
        encoded = encode(name, [cells[row] for row in table.rows.tolist()])
        if alike := lookalikes(cells):
            table.notes.append(
                f"Warning: {named(alike)} count as different levels of {quoted(name)}; "
                "if they are one, spell them alike."
            )
        blocks.append(encoded.indicators)
        names += encoded.names
        places += [place] * len(encoded.names)
        references.append(f"{quoted(name)} against {quoted(encoded.reference)}")
    values, order = blocks[0], np.argsort(places, kind="stable")
    if references:
        values = np.hstack(blocks)[:, order]
        table.notes.append(
            f"Encoded each category's levels against its most common one: {listed(references)}."
        )
    features = Table(table.name, values, tuple(names[at] for at in order), None, table.notes)
    return features, np.array(places, int)[order]


def _warn_of_units(
    table: Preparation, names: Sequence[str], centred: np.ndarray, compared: np.ndarray
) -> None:
    at, spreads = (
        np.flatnonzero(compared),
        np.sqrt(np.einsum("ij,ij->j", centred, centred))[compared],
    )
    if at.size and spreads.max() > _UNEVEN * spreads.min() > 0:
        widest, narrowest = (names[at[i]] for i in (spreads.argmax(), spreads.argmin()))
        table.notes.append(
            f"Warning: the features are in very different units: {quoted(widest)} varies "
            f"{spreads.max() / spreads.min():,.0f} times as much as {quoted(narrowest)}, and the "
            "penalty favours large numbers; standardise the features (--standardize)."
        )
        table.remedies["Standardise"] = {"standardize": True}
