"""The lessons, which are data: ours are in lessons.toml, and a lecturer's in files."""

import tomllib
from importlib.resources import files

from .lesson import Lesson

__all__ = ["LESSONS", "Lesson"]


def _read() -> dict[str, Lesson]:
    entries = tomllib.loads((files(__name__) / "lessons.toml").read_text(encoding="utf-8"))
    meanings = entries.pop("terms")
    return {
        key: Lesson(**entry | {"terms": {term: meanings[term] for term in entry["terms"]}})
        for key, entry in entries.items()
    }


LESSONS = _read()
