"""Small pieces of the sentences that notes and errors are made of."""

from collections.abc import Iterable, Sequence


def quoted(text: str) -> str:
    """A user's text in quotes, on one line and of bounded length."""
    text = " ".join(text.split())
    return repr(text if len(text) <= 40 else text[:39] + "…")


def listed(items: Iterable[str], most: int = 6) -> str:
    words = list(items)
    if len(words) > most:
        return f"{', '.join(words[: most - 1])} and {len(words) - most + 1:,} more"
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def named(names: Iterable[str]) -> str:
    return listed(map(quoted, names))


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def dimensions(shape: Sequence[int]) -> str:
    return "×".join(map(str, shape)) or "1×1"


def took(noun: str, name: str, among: Iterable[str], asked: str | None) -> str:
    """The note for a choice that the variable option makes."""
    hint = "" if asked else "; the variable option chooses another"
    return f"Took the {noun} {quoted(name)}, of {named(among)}{hint}."
