"""The steps from a table as it was read to the rows and columns that are used."""

from collections.abc import Collection, Iterable
from dataclasses import replace
from numbers import Integral
from typing import Any

import numpy as np

from ...errors import InputError
from ..wording import counted, listed, named, quoted
from .cleaning import numbered, refuse_infinite
from .columns import variances
from .layout import Table
from .numerals import parse_number
from .preview import EMPTY, LEFT_OUT, ROW_LABELS, USED, VARIES_LESS, Preview
from .selection import Columns, Finder, as_words
from .suspicions import drifting, equal_to, suspected_codes
from .transforms import TRANSFORMS

Codes = str | float | Iterable[str | float]
_PREVIEWED_ROWS = 8
_SAMPLED_COLUMNS = 200  # enough to tell what most are like
_MUCH = 0.1  # of the rows: a loss that is worth a word on how to avoid it


def check_choice(option: str, value: str, choices: Collection[str]) -> None:
    if value not in choices:
        raise InputError(
            f"The {option} cannot be {quoted(str(value))}; choose {', '.join(choices)}."
        )


def gap_words(missing: Codes | None) -> dict[str, int]:
    """For a `File`, whose reader counts them among its text."""
    return dict.fromkeys(filter(None, map(str.strip, as_words(missing))), 0)


def _with_gaps_at(table: Table, codes: dict[str, int], notes: list[str]) -> Table:
    """The table with a gap wherever it holds one of these codes."""
    for code in codes:
        number, count = parse_number(code, "."), 0
        if number is not None and (count := int((found := equal_to(table.values, number)).sum())):
            table = replace(table, values=np.where(found, np.nan, table.values))
        count += codes[code]
        if in_text := sum(cells.count(code) for cells in table.text.values()):
            text = {
                name: tuple("" if cell == code else cell for cell in cells)
                for name, cells in table.text.items()
            }
            table = replace(table, text=text)
        notes.append(
            f"Took {quoted(code)} for a gap in {counted(count + in_text, 'cell')}."
            if count + in_text
            else f"No cell holds the code {quoted(code)}."
        )
    return table


class Preparation:
    """A table on its way to a problem. A column is known by its place in the file, text or not."""

    def __init__(self, table: Table, codes: dict[str, int]) -> None:
        self._codes = list(codes)
        self.notes: list[str] = []  # on these steps; `read` has those on the file
        self.read = table = _with_gaps_at(table, codes, self.notes)
        self.name = table.name
        self.order = order = table.order or table.labels
        self.names = numbered(order)
        self.numeric = [name not in table.text for name in order]
        self.find = Finder(table.name, self.names, self.numeric).places
        self.roles = [USED if numeric else LEFT_OUT for numeric in self.numeric]
        for name in [name for name in order if name in table.text][:1]:
            if any(map(str.__eq__, table.text[name], table.rows or ())):
                self.roles[order.index(name)] = ROW_LABELS
        self.remedies: dict[str, dict[str, Any]] = {}
        # The numbers still in use, and where their rows and columns were.
        self.values = table.values
        self.rows, self.places = np.arange(len(table.values)), np.flatnonzero(self.numeric)
        self._labels = dict(zip(self.places.tolist(), table.labels, strict=True))

    @property
    def table(self) -> Table:
        """Unnamed columns keep their numbers as names once one is gone, so that none shifts."""
        whole = len(self.places) == len(self._labels)
        columns = self.read.columns if whole else tuple(self.labels())
        return Table(self.name, self.values, columns, None, self.notes)

    def labels(self, which: Any = slice(None)) -> list[str]:
        return [self._labels[place] for place in self.places[which].tolist()]

    def row_name(self, row: int) -> str:
        at, labels = self.rows[row], self.read.rows
        return f"row {at + 1:,}" + (f" ({quoted(labels[at])})" if labels else "")

    def among(self, places: Collection[int]) -> np.ndarray:
        """Which of the columns in use are at these places."""
        return np.isin(self.places, list(places))

    def take_out(self, unwanted: np.ndarray, role: str, reason: str = "") -> None:
        if not unwanted.any():
            return
        if reason:
            count = counted(int(unwanted.sum()), "column")
            self.notes.append(f"Dropped {count} {reason}: {named(self.labels(unwanted))}.")
        for place in self.places[unwanted].tolist():
            self.roles[place] = role
        self.values, self.places = self.values[:, ~unwanted], self.places[~unwanted]

    def keep_rows(self, wanted: np.ndarray) -> None:
        if not wanted.all():
            self.values, self.rows = self.values[wanted], self.rows[wanted]

    def unwanted(self, columns: Columns | None, drop: Columns | None) -> set[int]:
        chosen = self.find(columns, "columns")
        others = set(range(len(self.names))) - chosen if chosen else set()
        return others | self.find(drop, "drop")

    def leave_out(self, places: Collection[int]) -> None:
        if (unwanted := self.among(places)).all():
            raise InputError(
                f"No column of numbers is left in {self.name}; choose more, or drop fewer."
            )
        self.take_out(unwanted, LEFT_OUT, "as asked")

    def check_numbers(self) -> None:
        refuse_infinite(self.table)
        if len(self.values) < 2:
            raise InputError(
                f"{self.name} has only one row of numbers, and at least two samples are needed; "
                "if samples run along the row, use the transpose option."
            )
        if (empty := np.isnan(self.values).all(axis=0)).all():
            raise InputError(f"Every value in {self.name} is missing; give a table of numbers.")
        self.take_out(empty, EMPTY, "with no values")
        if found := suspected_codes(self.values):
            codes, many = [f"{code:.12g}" for code in found], len(found) > 1
            columns = named(self.labels(sorted(set().union(*found.values()))))
            self.notes.append(
                f"Warning: {listed(codes)} in {columns} "
                f"{'look like codes' if many else 'looks like a code'} for a gap, but "
                f"{'are' if many else 'is'} used as data; if so, set the missing option "
                f"(--missing{'=' if many else ' '}{','.join(self._codes + codes)})."
            )
            self.remedies[f"Take {listed(codes)} for a gap"] = {"missing": self._codes + codes}

    def transform(self, name: str) -> None:
        check_choice("transform", name, TRANSFORMS)
        transform = TRANSFORMS[name]
        if (outside := self.values <= transform.above).any():
            row, column = np.unravel_index(outside.argmax(), outside.shape)
            raise InputError(
                f"{self.name} has {self.values[row, column]:g} in {self.row_name(int(row))} of "
                f"column {quoted(self.labels()[column])}, but the {name} transform needs values "
                f"above {transform.above:g}; drop that column, or choose {transform.instead}."
            )
        self.values = transform.apply(self.values)
        self.rows = self.rows[len(self.rows) - len(self.values) :]
        if transform.done:
            self.notes.append(f"Took {transform.done}.")
        if len(self.rows) < 2:
            raise InputError(f"{self.name} has only two rows, which leave one of {name}; add more.")

    def keep_most_variable(self, count: int | None, spared: Collection[int] = ()) -> None:
        if count is not None:
            self.keep_largest(variances(self.values), count, spared)

    def keep_largest(self, spreads: np.ndarray, count: int, spared: Collection[int] = ()) -> None:
        if not isinstance(count, Integral) or count < 1:
            raise InputError(f"The {count} most variable columns cannot be kept; give 1 or more.")
        rivals = np.flatnonzero(~self.among(spared))
        if len(rivals) > count:
            unwanted = np.zeros(len(spreads), bool)
            unwanted[rivals[np.argsort(-spreads[rivals], kind="stable")[count:]]] = True
            self.take_out(unwanted, VARIES_LESS)
            self.notes.append(f"Kept the {count:,} most variable of {len(rivals):,} columns.")

    def warn_of_drift(self, transform: str) -> None:
        drifts = drifting(self.values[:, :: -(-len(self.places) // _SAMPLED_COLUMNS)])
        if drifts.sum() > max(len(drifts) / 2, 1) and transform not in ("returns", "differences"):
            prices = transform == "log" or not (self.values <= 0).any()
            remedy = "returns" if prices else "differences"
            self.notes.append(
                "Warning: most columns drift from row to row as prices do, which relates them by "
                "chance; if the rows are in order of time, set the transform option "
                f"(--transform {remedy})."
            )
            self.remedies[f"Use {remedy}"] = {"transform": remedy}

    def settle_gaps(self, gaps: str, other_way: str) -> bool:
        """Drop the rows with gaps, or by default only if half remain. Whether any gap is left."""
        check_choice("gaps option", gaps, ("auto", "drop", other_way))
        missing = np.isnan(self.values)
        if not missing.any():
            return False
        complete, filled = ~missing.any(axis=1), ~missing.all(axis=1)
        kept, total = int(complete.sum()), int(filled.sum())
        worst = f"most are in column {quoted(self.labels()[missing.sum(axis=0).argmax()])}"
        if total < 2 or (gaps == "drop" and kept < 2):
            remedy = "fill in the gaps" if total < 2 else f"set the gaps option to {other_way}"
            raise InputError(
                f"Only {kept:,} of the {len(filled):,} rows of {self.name} have no missing values "
                f"({worst}); drop such columns, or {remedy}."
            )
        if gaps == other_way or (gaps == "auto" and (kept < 2 or 2 * kept < total)):
            self.keep_rows(filled)
            return kept < total
        dropped = f"Dropped {counted(len(complete) - kept, 'row')} of {len(complete):,}"
        self.notes.append(f"{dropped} for missing values; {worst}.")
        if gaps == "auto" and total - kept > _MUCH * total:
            self.notes[-1] += f" With the gaps option set to {other_way}, they are used."
        self.keep_rows(complete)
        return False

    def all_notes(self, summary: str) -> tuple[str, ...]:
        """What bears most on the result comes first, but warnings last, next to it."""
        notes = summary, *self.notes, *self.read.notes
        return tuple(sorted(notes, key=lambda note: note.startswith("Warning")))

    def preview(self, *, matrix: bool = False) -> Preview:
        values = self.read.values
        gaps, heads = np.isnan(values).sum(axis=0).tolist(), values[:_PREVIEWED_ROWS].T.tolist()
        numbers = zip(gaps, heads, strict=True)
        texts = (
            (cells.count(""), [cell[:60] for cell in cells[:_PREVIEWED_ROWS]])
            for cells in filter(None, map(self.read.text.get, self.order))
        )
        columns = [next(numbers if numeric else texts) for numeric in self.numeric]
        return Preview(
            list(self.names),
            self.numeric,
            self.roles,
            [column[0] for column in columns],
            [column[1] for column in columns],
            len(values),
            matrix,
            self.remedies,
        )
