"""Columns, as people name them."""

import re
from collections.abc import Iterable, Sequence
from difflib import get_close_matches
from fnmatch import fnmatchcase
from unicodedata import normalize

from ...errors import InputError
from ..wording import named, quoted

Columns = str | int | Iterable[str | int]
_MOST_COMMAS = 12  # in one name


def as_words(wanted: object) -> list[str]:
    if wanted is None:
        return []
    if isinstance(wanted, str):
        return wanted.split(",") if wanted else []
    return list(map(str, wanted)) if isinstance(wanted, Iterable) else [str(wanted)]


def folded(name: str) -> str:
    """Without regard to case, or to how accents and wide letters are encoded."""
    return normalize("NFKC", name).casefold()


class Finder:
    """Finds a name, a number among the numeric columns, a range `a:b`, or a pattern with `*`."""

    def __init__(self, table_name: str, names: Sequence[str], numeric: Sequence[bool]) -> None:
        self._table_name, self._names = table_name, names
        self._numbered = [place for place, is_numeric in enumerate(numeric) if is_numeric]
        self._exact = {name: place for place, name in enumerate(names)}
        self._folded = {folded(name): place for name, place in reversed(self._exact.items())}

    def places(self, wanted: Columns | None, option: str) -> set[int]:
        words, at = as_words(wanted), 0
        found: set[int] = set()
        while at < len(words):
            # A list is cut at commas, and so were the names that hold one.
            ends = range(min(at + _MOST_COMMAS, len(words)), at + 1, -1)
            end = next((e for e in ends if ",".join(words[at:e]).strip() in self._exact), at + 1)
            word, at = ",".join(words[at:end]).strip(), end
            if word:
                found.update(self._several(word) or self._refuse(word, option))
        return found

    def _one(self, word: str) -> int | None:
        place = self._exact.get(word, self._folded.get(folded(word)))
        if place is None and word.isdecimal() and 1 <= int(word[:12]) <= len(self._numbered):
            return self._numbered[int(word[:12]) - 1]
        return place

    def _several(self, word: str) -> Sequence[int]:
        if (place := self._one(word)) is not None:
            return [place]
        for colon in re.finditer(":", word):
            first, last = (
                self._one(end.strip()) for end in (word[: colon.start()], word[colon.end() :])
            )
            if first is not None and last is not None:
                return range(min(first, last), max(first, last) + 1)
        if "*" not in word:
            return []
        pattern = folded(word).replace("[", "[[]").replace("?", "[?]")
        return [at for at, name in enumerate(self._names) if fnmatchcase(folded(name), pattern)]

    def _refuse(self, word: str, option: str) -> Sequence[int]:
        near = get_close_matches(word, self._names, 1)
        remedy = f"try {quoted(near[0])}" if near else f"choose among {named(self._names)}"
        raise InputError(
            f"{self._table_name} has no column {quoted(word)}; for the {option} option, {remedy}."
        )
