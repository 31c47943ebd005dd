"""The lessons on offer in one tab: a lecturer's folder, the files dropped there, and ours."""

import os
import re
from collections import ChainMap
from collections.abc import Iterator, Mapping
from pathlib import Path
from threading import Lock

from scopt_core import InputError

from . import LESSONS, Lesson, file


class Folder:
    """Each tab asks again, so that a reload shows a file as it was last saved."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self._path, self._lock = Path(path), Lock()
        self._known: dict[Path, tuple[object, Lesson | str]] = {}

    def read(self) -> dict[str, Lesson | str]:
        """By the file's name: the lesson, or why it cannot be opened."""
        with self._lock:
            paths = (p for p in self._path.glob("[!.]*") if file.is_lesson(p) and p.is_file())
            self._known = {path: self._entry(path) for path in sorted(paths, key=_in_order)}
            return {path.name: found for path, (_, found) in self._known.items()}

    def _entry(self, path: Path) -> tuple[object, Lesson | str]:
        stamp = path.stat().st_mtime_ns, path.stat().st_size
        if path in self._known and self._known[path][0] == stamp:
            return self._known[path]
        try:
            return stamp, file.read(path)
        except InputError as error:
            return stamp, str(error)


def _in_order(path: Path) -> str:
    """Week 2 comes before week 10."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(9), path.name.casefold())


class Shelf(Mapping[str, Lesson]):
    """The key of a file's lesson is the file's name, whose ending keeps it apart from ours."""

    def __init__(
        self, folder: Folder | None = None, dropped: dict[str, Lesson] | None = None
    ) -> None:
        """`dropped` is shared with whoever keeps those over a reload."""
        found = folder.read() if folder else {}
        self.faults = [each for each in found.values() if isinstance(each, str)]
        kept = {key: each for key, each in found.items() if isinstance(each, Lesson)}
        self._own = ChainMap({} if dropped is None else dropped, kept)

    def __getitem__(self, key: str) -> Lesson:
        return self._own[key] if key in self._own else LESSONS[key]

    def __iter__(self) -> Iterator[str]:
        return iter([*self._own, *LESSONS])

    def __len__(self) -> int:
        return len(self._own) + len(LESSONS)

    def add(self, name: str, lesson: Lesson) -> str:
        """Returns its key."""
        key = name if name.lower().endswith(file.ENDING) else name + file.ENDING
        self._own[key] = lesson
        return key
