"""The file from which a study resumes: a header, then one line of JSON for each finished run.

A run is filed under a digest of its data, its settings and its rule's code, so a file never
answers for a run that would now go otherwise.
"""

import dis
import hashlib
import json
import os
import sys
import sysconfig
from contextlib import suppress
from functools import partial
from pathlib import Path
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

from ..errors import InputError
from ..files.writing import check_writable, write_atomically

FORMAT, FORMAT_VERSION = "scopt-study", 1
_LIBRARIES = tuple(sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib"))


class Journal:
    """With no path, it keeps nothing."""

    def __init__(self, path: str | os.PathLike[str] | None) -> None:
        self.path = None if path is None else Path(path)
        self.known: dict[str, Any] = {}
        if self.path is None:
            return
        check_writable(self.path)
        if self.path.exists() and self.path.stat().st_size:
            self._read(self.path)
        else:
            header = {"format": FORMAT, "format_version": FORMAT_VERSION}
            write_atomically(self.path, json.dumps(header).encode())

    def add(self, key: str, value: Any) -> None:
        if self.path is None:
            return
        # The line break comes first, so that a line cut short never spoils the next.
        line = json.dumps({"key": key, "value": value, "check": _check(value)})
        try:
            with self.path.open("ab") as stream:
                stream.write(b"\n" + line.encode())
        except OSError as error:
            raise InputError(
                f"Cannot write {self.path} ({(error.strerror or 'unknown error').lower()}): "
                "make room, and run the study again to resume it."
            ) from None

    def _read(self, path: Path) -> None:
        try:
            with path.open("rb") as stream:
                header = json.loads(stream.readline(1000))
                if header["format"] != FORMAT:
                    raise ValueError
                version, lines = header["format_version"], stream.readlines()
        except (OSError, ValueError, LookupError, TypeError, RecursionError):
            raise InputError(
                f"{path.name} is not the file of a study: give another name to resume from."
            ) from None
        if version != FORMAT_VERSION:
            raise InputError(
                f"{path.name} has a format that this version does not read: "
                "upgrade scopt-lab, or give another name."
            )
        for line in lines:
            with suppress(ValueError, LookupError, TypeError, RecursionError):  # it is run again
                if (entry := json.loads(line))["check"] == _check(entry["value"]):
                    self.known[entry["key"]] = entry["value"]


def _check(value: Any) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:8]


def digest(*things: Any) -> str:
    """The same in every process for equal data and code, wherever in its file the code stands."""
    total, seen = hashlib.sha256(), dict[int, Any]()

    def add(thing: Any) -> None:
        if isinstance(thing, np.generic):
            thing = thing.item()
        if thing is None or isinstance(thing, int | float | complex | str | bytes):
            if isinstance(thing, float) and thing.is_integer():
                thing = int(thing)
            total.update(f"{thing!r};".encode())
        elif isinstance(thing, np.ndarray) and thing.dtype != object:
            total.update(f"{thing.dtype}{thing.shape}".encode())
            total.update(np.ascontiguousarray(thing).data)
        elif id(thing) not in seen:
            seen[id(thing)] = thing  # on the way down only, against circles
            total.update(b"(")
            for part in _parts(thing):
                add(part)
            total.update(b")")
            del seen[id(thing)]

    add(things)
    return total.hexdigest()[:24]


def _parts(thing: Any) -> list[Any]:
    if isinstance(thing, list | tuple):
        return list(thing)
    if isinstance(thing, dict):
        return list(thing.items())
    if isinstance(thing, set | frozenset):
        return sorted(map(repr, thing))
    if isinstance(thing, CodeType):
        return [thing.co_code, thing.co_consts, thing.co_names]
    if isinstance(thing, partial):
        return [thing.func, thing.args, thing.keywords]
    if isinstance(thing, MethodType):
        return [thing.__func__, thing.__self__]
    if isinstance(thing, property):
        return [thing.fget]
    if isinstance(thing, staticmethod | classmethod):
        return [thing.__func__]
    if isinstance(thing, ModuleType | FunctionType | type):
        return [thing.__name__] if _is_installed(thing) else _definition(thing)
    with suppress(Exception):  # what pickle would keep
        reduced = thing.__reduce_ex__(2)
        if isinstance(reduced, str):
            return [reduced]
        return [type(thing), *reduced[1:3], *(list(items or ()) for items in reduced[3:5])]
    return [type(thing), getattr(thing, "__dict__", None)]


def _definition(thing: ModuleType | FunctionType | type) -> list[Any]:
    if isinstance(thing, ModuleType):
        return [Path(str(thing.__file__)).read_bytes()]
    if isinstance(thing, type):
        members = vars(thing).items()
        kept = ("__call__", "__init__", "__post_init__")
        return [thing.__bases__, [(k, v) for k, v in members if k in kept or k[:2] != "__"]]
    cells = []
    for cell in thing.__closure__ or ():
        with suppress(ValueError):
            cells.append(cell.cell_contents)
    used = [thing.__globals__.get(name) for name in _names(thing.__code__)]
    return [thing.__code__, thing.__defaults__, thing.__kwdefaults__, cells, used]


def _names(code: CodeType) -> list[str]:
    """Of the globals that it reads."""
    inner = (name for each in code.co_consts if isinstance(each, CodeType) for name in _names(each))
    own = (step.argval for step in dis.get_instructions(code) if step.opname == "LOAD_GLOBAL")
    return [*own, *inner]


def _is_installed(thing: Any) -> bool:
    """A library's code, and ours, goes by its name."""
    name = thing.__name__ if isinstance(thing, ModuleType) else thing.__module__ or ""
    if name.partition(".")[0] in (*sys.builtin_module_names, "scopt_core"):
        return True
    file = getattr(
        thing if isinstance(thing, ModuleType) else sys.modules.get(name), "__file__", ""
    )
    if not file:
        return isinstance(thing, ModuleType)
    return name != "__main__" and file.startswith(_LIBRARIES)
