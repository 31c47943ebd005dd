"""R's data frames and matrices, from RDS and RData files.

Only rdata's parser is used. Its converter takes all of a workspace or none, and turns dates into
bare numbers.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ...errors import InputError, Unreadable
from .. import limits
from ..arrays.variables import find, real, refuse_variable
from ..extras import library_for
from ..source import File
from ..wording import named, quoted
from .frames import Column, frame_table
from .layout import Table

_NUMBERS = ("LGL", "INT", "REAL", "CPLX")
_LATIN_1 = 1 << 2  # among a string's flags
_SECONDS = {"Date": 86_400, "POSIXct": 1}
_DEEPEST_LIST = 3


class _Object:
    """A parsed object, with its references followed."""

    def __init__(self, parsed: Any) -> None:
        self._parsed = parsed = parsed.referenced_object or parsed
        self.type, self.value = parsed.info.type.name, parsed.value
        self.attributes = dict(_pairs(parsed.attributes))

    def word(self) -> str:
        """Of a symbol or of one string; "" for NA."""
        if self.type == "SYM":
            return _Object(self.value).word()
        encoding = "cp1252" if self._parsed.info.gp & _LATIN_1 else "utf-8"
        return (self.value or b"").decode(encoding, errors="replace").strip()

    def items(self) -> list["_Object"]:
        return list(map(_Object, self.value)) if self.type in ("VEC", "STR") else []

    def words(self) -> tuple[str, ...]:
        return tuple(item.word() for item in self.items())

    def said(self, attribute: str) -> tuple[str, ...]:
        return self.attributes[attribute].words() if attribute in self.attributes else ()

    def numbers(self, name: str) -> np.ndarray:
        values = real(name, np.ma.getdata(self.value))
        values[np.ma.getmaskarray(self.value) | np.isnan(values)] = np.nan  # R's NA signals
        return values

    @property
    def shape(self) -> tuple[int, ...]:
        size = self.attributes.get("dim") or self.attributes.get("Dim")
        return tuple(map(int, size.value)) if size else ()

    @property
    def is_table(self) -> bool:
        if {"data.frame", "dgCMatrix"} & set(self.said("class")):
            return True
        return self.type in _NUMBERS and len(self.shape) == 2


def _pairs(node: Any) -> Iterator[tuple[str, _Object]]:
    while node is not None and node.info.type.name == "LIST":
        yield _Object(node.tag).word() if node.tag else "", _Object(node.value[0])
        node = node.value[1]


def r_objects(file: File) -> dict[str, _Object]:
    """The tables of a file by name. Those in a list are called `list.name`."""
    parsed = library_for(file).parser.parse_data(file.stream.read()).object
    stored = _pairs(parsed) if file.format == "RData" else [("", _Object(parsed))]
    return {key: table for name, item in stored for key, table in _tables(name, item, 0)}


def _tables(name: str, item: _Object, depth: int) -> Iterator[tuple[str, _Object]]:
    if item.is_table:
        yield name, item
    elif item.type == "VEC" and depth < _DEEPEST_LIST:
        names = item.said("names")
        for place, inner in enumerate(item.items()):
            key = (names and names[place]) or str(place + 1)
            yield from _tables(f"{name}.{key}" if name else key, inner, depth + 1)


def r_table(file: File, variable: str | None, usual: tuple[str, ...]) -> Table:
    found = r_objects(file)
    if not found:
        raise Unreadable(f"{file.name} holds no data frame or matrix; in R, save one with saveRDS.")
    if "" in found:
        refuse_variable(file, variable)
    only = len(found) == 1 and not variable
    key = next(iter(found)) if only else find(found, [variable] if variable else usual)
    if key is None:
        raise InputError(f"{file.name} holds {named(found)}; choose one with the variable option.")
    if key:
        among = f", one of {named(found)}" if len(found) > 1 else ""
        file.notes.append(f"Took the variable {quoted(key)}{among}.")
    return (_frame if found[key].type == "VEC" else _matrix)(file, found[key])


def _matrix(file: File, item: _Object) -> Table:
    limits.check_values(file.name, item.shape)
    if item.type in _NUMBERS:
        values = item.numbers(file.name).reshape(item.shape, order="F")
    else:
        import scipy.sparse

        parts = tuple(np.asarray(item.attributes[slot].value) for slot in "xip")
        sparse = scipy.sparse.csc_array(parts, shape=item.shape)
        sparse.check_format()  # toarray trusts the indices
        values = sparse.toarray()
    if not values.size:
        raise InputError(f"{file.name} holds no numbers; give a table of numbers.")
    names = item.attributes.get("dimnames") or item.attributes.get("Dimnames")
    rows, columns = (axis.words() or None for axis in names.items()) if names else (None, None)
    return Table(file.name, np.ascontiguousarray(values), columns, rows, file.notes)


def _frame(file: File, item: _Object) -> Table:
    cells = item.items()
    names = item.said("names") or [""] * len(cells)
    columns = [each for pair in zip(names, cells, strict=True) for each in _columns(file, *pair)]
    rows = item.said("row.names")
    return frame_table(file, columns, Column("row names", rows) if rows else None)


def _columns(file: File, name: str, item: _Object) -> Iterator[Column]:
    classes = item.said("class")
    if item.type == "STR" and not item.shape:
        yield Column(name, item.words())
    elif item.type not in _NUMBERS or len(item.shape) > 2:
        file.notes.append(f"Left out {quoted(name)}, which holds more than one value in a cell.")
    elif len(item.shape) == 2:  # as scale() leaves behind, or the spectra of a calibration
        matrix = _matrix(file, item)
        for label, values in zip(matrix.labels, matrix.values.T, strict=True):
            yield Column(f"{name}.{label}" if item.shape[1] > 1 else name, values)
    elif unit := next((_SECONDS[kind] for kind in classes if kind in _SECONDS), 0):
        times = (item.numbers(file.name) * unit).astype("datetime64[s]").astype(str).tolist()
        yield Column(name, tuple(t.removesuffix("T00:00:00").replace("NaT", "") for t in times))
    elif "integer64" in classes:  # the bits of a double, with the least integer for NA
        whole = np.asarray(item.value).view(np.int64)
        yield Column(name, np.where(whole == np.iinfo(np.int64).min, np.nan, whole))
    elif "factor" in classes:
        levels = {code + 1.0: level for code, level in enumerate(item.said("levels"))}
        codes = item.numbers(file.name)
        yield Column(name, np.where(codes > 0, codes, np.nan), levels, "ordered" in classes)
    else:
        yield _labelled(file, name, item)


def _labelled(file: File, name: str, item: _Object) -> Column:
    """haven keeps SPSS's and Stata's labels in an attribute."""
    labels = item.attributes.get("labels")
    if labels is None or labels.type not in _NUMBERS:
        return Column(name, item.numbers(file.name))
    pairs = zip(labels.numbers(file.name).tolist(), labels.said("names"), strict=False)
    levels = {code: label for code, label in pairs if not np.isnan(code)}
    return Column(name, item.numbers(file.name), levels)
