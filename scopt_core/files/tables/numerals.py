"""Numbers as people and spreadsheets spell them."""

import math
import re
from collections.abc import Iterable

MISSING = frozenset(
    ["", "na", "n/a", "n.a.", "nan", "null", "none", "<na>", "missing", "?", ".", "-", "–", "—"]
) | frozenset(["#n/a", "#div/0!", "#value!", "#num!", "#ref!", "#null!", "#name?", "#nv"])

_TRUTH = {"true": 1.0, "false": 0.0}
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060\x1a"))
_SYMBOLS = str.maketrans("−–－＋．，\xa0\u202f\u2009’", "---+.,   '")
_CURRENCY = re.compile(r"^([-+]?)[$€£¥] ?| ?[$€£¥]$")
_PATTERNS = {
    mark: re.compile(
        rf"(?P<whole>[-+]?(?:[1-9]\d{{0,2}}(?:[{group} ']\d{{2,3}})*[{group} ']\d{{3}}|\d*))"
        rf"(?:[{mark}](?P<fraction>\d*))?(?:[eEdD](?P<exponent>[-+]?\d+))?(?P<percent> ?%)?"
    )
    for mark, group in (".,", ",.")
}


def tidy(cell: str) -> str:
    """A cell without padding, invisible characters or a spreadsheet's ="…" wrapper."""
    cell = (cell if cell.isascii() else cell.translate(_INVISIBLE)).strip()
    return cell[2:-1] if cell.startswith('="') and cell.endswith('"') else cell


def parse_number(cell: str, mark: str) -> float | None:
    """The value of a tidy cell under the decimal `mark`: NaN if missing, None if it is text."""
    lower = cell.lower()
    if lower in MISSING:
        return math.nan
    if lower in _TRUTH:
        return _TRUTH[lower]
    if lower.lstrip("+-") in ("inf", "infinity"):
        return -math.inf if lower.startswith("-") else math.inf
    cell = (cell if cell.isascii() else cell.translate(_SYMBOLS)).removeprefix("'")
    if cell.startswith("(") and cell.endswith(")"):  # an accountant's minus
        cell = "-" + cell[1:-1]
    elif cell.endswith("-"):
        cell = "-" + cell[:-1]
    match = _PATTERNS[mark].fullmatch(_CURRENCY.sub(r"\1", cell))
    if match is None or not (match["whole"].lstrip("+-") or match["fraction"]):
        return None
    whole = re.sub(r"[., ']", "", match["whole"])
    exponent = int((match["exponent"] or "0")[:9]) - (2 if match["percent"] else 0)
    return float(f"{whole}.{match['fraction'] or 0}e{exponent}")


def is_number(cell: str) -> bool:
    """Whether a cell is a number under either decimal mark."""
    values = (parse_number(tidy(cell), mark) for mark in ".,")
    return any(value is not None and not math.isnan(value) for value in values)


def weigh_marks(cells: Iterable[str]) -> tuple[int, int, str | None]:
    """Count the cells that need a decimal point and those that need a decimal comma.

    The third result is a cell like 1,234 that is a different number under each, if there is one.
    """
    points = commas = 0
    doubtful = None
    for cell in map(tidy, cells):
        if "," in cell or "." in cell:
            as_point, as_comma = parse_number(cell, "."), parse_number(cell, ",")
            points += as_comma is None and as_point is not None
            commas += as_point is None and as_comma is not None
            if "," in cell and as_point is not None and as_comma is not None:
                doubtful = doubtful or cell
    return points, commas, doubtful
