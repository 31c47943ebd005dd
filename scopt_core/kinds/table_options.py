"""The options of any problem on a table, and how they give a column its role."""

from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, field
from typing import Any

from ..files.tables import preview as role
from ..files.tables.preview import Preview
from ..files.tables.selection import Finder
from ..files.tables.transforms import TRANSFORMS
from ..options import Option, Values

_WIDE = 20  # columns; fewer are quickly chosen by hand
_GENES = 1000  # so many rows may be variables, which have to be cut down before transposing


@dataclass(frozen=True, eq=False, kw_only=True)
class TableOption(Option):
    """One that a form leaves out, while it has its default, unless it `suits` the table."""

    per_file: bool = True
    suits: Callable[[Preview], bool] = field(default=lambda table: not table.matrix)


def column_list(name: str, label: str, help: str, blank: str = "none") -> Option:
    """It suits no form, since the preview sets it."""
    how = " Names, numbers, ranges such as a:f, or patterns with *, between commas."
    return TableOption(name, list, [], label, help + how, blank=blank, suits=lambda table: False)


def gaps_option(other_way: str, label: str) -> Option:
    return TableOption(
        "gaps",
        str,
        "auto",
        "Rows with gaps",
        "Automatic drops rows with gaps unless that loses over half of them.",
        choices={"auto": "Automatic", "drop": "Drop", other_way: label},
        suits=lambda table: any(table.gaps) and not table.matrix,
    )


MISSING = TableOption(
    "missing", list, [], "Code for a gap", "Such as -99; several go between commas.", blank="none"
)
COLUMNS = column_list("columns", "Only these columns", "The only columns to use.", "all")
DROP = column_list("drop", "Columns to drop", "Columns to leave out.")
TRANSFORM = TableOption(
    "transform",
    str,
    "none",
    "Transform",
    "Of every column of numbers; returns and differences need rows in order of time.",
    choices={name: transform.label for name, transform in TRANSFORMS.items()},
)
MOST_VARIABLE = TableOption(
    "most_variable",
    int,
    None,
    "Most variable",
    "Keep only this many columns: those with the largest variance, after any transform.",
    least=1,
    blank="all",
    suits=lambda table: len(table.names) > _WIDE or table.rows > _GENES,
)
PREPARATION = MISSING, TRANSFORM, MOST_VARIABLE, COLUMNS, DROP

# The list options that each role puts a column in. A problem that lacks one lacks the role.
_LISTS = {
    role.USED: (),
    role.UNPENALIZED: ("unpenalized",),
    role.CATEGORY: ("categories",),
    role.FREE_CATEGORY: ("categories", "unpenalized"),
    role.RESPONSE: ("response",),
    role.LEFT_OUT: ("drop",),
}


def keywords(values: Values, *options: Option) -> dict[str, Any]:
    """For a reader whose keywords have the names of these options."""
    return {option.name: getattr(values, option.name) for option in options}


def fitting(options: Iterable[Option], values: Values, table: Preview | None) -> list[Option]:
    """Those that are worth a place in the form for this table."""
    return [
        option
        for option in options
        if not (table and isinstance(option, TableOption))
        or option.suits(table)
        or getattr(values, option.name) != option.default
    ]


def roles_on_offer(table: Preview, place: int, options: Collection[str]) -> list[str]:
    """For one column, with the options of these names. Its present role is among them."""
    present = table.roles[place]
    roles = [name for name, lists in _LISTS.items() if set(lists) <= set(options)]
    if not table.numeric[place]:
        roles = [name for name in roles if name not in (role.USED, role.UNPENALIZED, role.RESPONSE)]
    if present in (role.RESPONSE, role.EMPTY, role.CONSTANT):
        return [present]
    if present in (role.VARIES_LESS, role.ROW_LABELS):  # which are left out already
        return [present, *(name for name in roles if name not in (role.USED, role.LEFT_OUT))]
    return roles


def with_role(
    table: Preview, places: Collection[int], new: str, values: Values, options: Collection[str]
) -> dict[str, Any]:
    """The values of the options that give these columns a new role."""
    finder, places, changes = Finder("The table", table.names, table.numeric), set(places), {}
    for name in {"columns", "drop", "categories", "unpenalized"}.intersection(options):
        before = finder.places(getattr(values, name), name)
        joins = name in _LISTS[new] or (name == "columns" and before and new != role.LEFT_OUT)
        after = before | places if joins else before if name == "columns" else before - places
        if after != before:
            changes[name] = _shortly(table, after)
    if new == role.RESPONSE:
        return changes | {"response": table.names[min(places)]}
    return changes | _same_response(table, values)


def only(table: Preview, places: Collection[int], values: Values) -> dict[str, Any]:
    """The values of the options that use these columns and no others; with none given, all."""
    return {"columns": _shortly(table, set(places)), "drop": []} | _same_response(table, values)


def _same_response(table: Preview, values: Values) -> dict[str, Any]:
    """One that was only the last column would move as others come and go."""
    if role.RESPONSE not in table.roles or values.response:
        return {}
    return {"response": table.names[table.roles.index(role.RESPONSE)]}


def _shortly(table: Preview, places: set[int]) -> list[str]:
    """Names, with long runs as ranges, so that thousands of them still fit in a link."""
    words, names = [], table.names
    for first in sorted(place for place in places if place - 1 not in places):
        last = first
        while last + 1 in places:
            last += 1
        span = f"{names[first]}:{names[last]}"
        plain = span.count(":") == 1 and "," not in span and span not in names
        words += [span] if last - first > 2 and plain else names[first : last + 1]
    return words
