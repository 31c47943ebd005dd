"""The finished parts of a long job, in a folder, so that it can be taken up again.

A part is named by a fingerprint of all that went into it, and appears whole or not at all. One that
is damaged, or of another format version, counts as missing.
"""

import hashlib
import json
import os
import re
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError
from .quiet import QUIET
from .source import Source, Upload
from .writing import replacing, write_atomically

FORMAT = 1
_TAG = 65000  # the first of TIFF's private tags
_OURS = re.compile(r"[0-9a-f]{32}\.(ome\.tif|json)|\.scopt-[0-9a-f]+\.tmp")


def fingerprint(*values: Any) -> str:
    """Of arrays by their contents, and of anything else by its repr."""
    digest = hashlib.sha256()
    for value in values:
        if isinstance(value, np.ndarray):
            digest.update(np.ascontiguousarray(value).data)
            value = value.shape, value.dtype
        digest.update(f"{value!r}\0".encode())
    return digest.hexdigest()[:32]


def fingerprint_of_file(source: Source) -> str | None:
    """Of its bytes and of this program's version. None if it is no file that can be read twice."""
    if isinstance(source, Upload):
        digest = hashlib.sha256(source.content)
    else:
        try:
            if not Path(source).is_file():
                return None
            with Path(source).open("rb") as stream:
                digest = hashlib.file_digest(stream, "sha256")
        except (OSError, ValueError):
            return None
    return fingerprint(version("scopt-lab"), digest.hexdigest())


class Parts:
    """An array is an OME-TIFF file with its record in a tag, and a record alone is a JSON file."""

    def __init__(self, folder: str | os.PathLike[str]) -> None:
        self.folder = Path(folder)

    def made(self) -> Path:
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(
                f"Cannot make the folder {self.folder} for the work so far ({error.strerror}): "
                "choose another place."
            ) from None
        return self.folder

    def save(self, key: str, array: np.ndarray, record: Any = None) -> None:
        import tifffile

        tag = _TAG, "s", 0, _wrapped(key, record, array), True
        with replacing(self.made() / f"{key}.ome.tif") as stream, QUIET:
            tifffile.imwrite(
                stream,
                array,
                ome=True,
                photometric="minisblack",
                metadata={"axes": "TZYX"[-array.ndim :]},
                extratags=[tag],
            )

    def load(self, key: str) -> tuple[np.ndarray, Any] | None:
        import tifffile

        # A damaged file can raise anything.
        with suppress(Exception), QUIET, tifffile.TiffFile(self.folder / f"{key}.ome.tif") as tiff:
            stored = json.loads(tiff.pages.first.tags[_TAG].value)
            array = tiff.asarray().reshape(stored["shape"])
            if json.dumps(stored) == _wrapped(key, stored["record"], array):
                return array, stored["record"]
        return None

    def note(self, key: str, record: Any) -> None:
        write_atomically(self.made() / f"{key}.json", _wrapped(key, record).encode())

    def noted(self, key: str) -> Any:
        with suppress(OSError, ValueError, LookupError, TypeError, RecursionError):
            text = (self.folder / f"{key}.json").read_text("ascii")
            if text == _wrapped(key, record := json.loads(text)["record"]):
                return record
        return None

    def clear(self, but: str | None = None) -> None:
        """Files that are not ours stay, and then so does the folder."""
        with suppress(OSError):
            for path in self.folder.iterdir():
                if _OURS.fullmatch(path.name) and path.name != f"{but}.json":
                    path.unlink()
            self.folder.rmdir()


def _wrapped(key: str, record: Any, array: np.ndarray | None = None) -> str:
    record = json.loads(text := json.dumps(record, default=lambda value: value.tolist()))
    shape, check = getattr(array, "shape", None), fingerprint(key, text, array)
    return json.dumps({"format": FORMAT, "shape": shape, "check": check, "record": record})
