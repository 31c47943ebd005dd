"""The container: a zip of one JSON manifest, NPY arrays and the user's files as they came."""

import json
import math
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from io import BytesIO
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy

from scopt_core import InputError, io
from scopt_core.files import limits
from scopt_core.files.source import open_stream

ENDING = ".scopt"
FORMAT, VERSION = "scopt-workspace", 2
_MANIFEST = "workspace.json"
_MOST_MANIFEST_BYTES = 16 * 2**20
_ZIP_HEADER = 30  # bytes before the name of the first member


def is_workspace(source: io.Source) -> bool:
    """By its ending, or, since browsers and mail rename files, by how an upload begins."""
    if not isinstance(source, io.Upload):
        return Path(source).suffix.lower() == ENDING
    begins = source.content.startswith(_MANIFEST.encode(), _ZIP_HEADER)
    return source.name.lower().endswith(ENDING) or (begins and source.content[:2] == b"PK")


class Writer:
    """Gathers members. Each method returns the name by which the manifest refers to one."""

    def __init__(self) -> None:
        self._members: dict[str, np.ndarray | bytes] = {}

    def array(self, array: np.ndarray) -> str:
        for name, other in self._members.items():
            if isinstance(other, np.ndarray) and _same(array, other):
                return name
        return self._add("arrays/{}.npy", array)

    def file(self, source: io.Source) -> dict[str, str]:
        if not isinstance(source, io.Upload):
            with open_stream(source, Path(source).name) as stream:
                source = io.Upload(Path(source).name, stream.read(limits.MAX_FILE_BYTES + 1))
        return {"name": source.name, "member": self._add("files/{}", source.content)}

    def _add(self, pattern: str, content: np.ndarray | bytes) -> str:
        self._members[name := pattern.format(len(self._members))] = content
        return name

    def finish(self, manifest: dict[str, Any]) -> bytes:
        whole = {"format": FORMAT, "format_version": VERSION, **manifest}
        text = json.dumps(whole, indent=1, default=lambda scalar: scalar.item())
        sizes = (len(m) if isinstance(m, bytes) else m.nbytes for m in self._members.values())
        # What could not be opened again must not be written.
        if sum(sizes) + _MOST_MANIFEST_BYTES > limits.MAX_FILE_BYTES:
            raise InputError(
                f"This workspace is over the limit of {limits.MAX_FILE_BYTES / 2**20:,.0f} MiB: "
                "remove some runs, or download the results one by one."
            )
        stream = BytesIO()
        with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
            archive.writestr(_MANIFEST, text)
            for name, content in self._members.items():
                with archive.open(name, "w") as member:
                    if isinstance(content, bytes):
                        member.write(content)
                    else:
                        npy.write_array(member, content, allow_pickle=False)
        return stream.getvalue()


def _same(one: np.ndarray, other: np.ndarray) -> bool:
    return one is other or (one.dtype == other.dtype and np.array_equal(one, other))


class Reader:
    def __init__(self, name: str, stream: IO[bytes]) -> None:
        limits.check_bytes(name, stream.seek(0, 2))
        self._archive = archive = zipfile.ZipFile(stream)
        # zipfile never yields more than a member declares, so the declared sizes can be trusted.
        limits.check_bytes(name, sum(info.file_size for info in archive.filelist), unpacked=True)
        if archive.getinfo(_MANIFEST).file_size > _MOST_MANIFEST_BYTES:
            raise ValueError("the manifest is too long")
        self.manifest = json.loads(archive.read(_MANIFEST))
        if self.manifest["format"] != FORMAT or self.manifest["format_version"] < 1:
            raise ValueError("another format")
        if self.manifest["format_version"] > VERSION:
            raise InputError(f"{name} was saved by a newer SCOPT Lab: upgrade to open it.")
        self._arrays: dict[str, np.ndarray] = {}

    def array(self, name: str) -> np.ndarray:
        if name not in self._arrays:
            with self._archive.open(name) as member:
                npy.read_magic(member)
                shape, _, dtype = npy.read_array_header_1_0(member)
                # NumPy allocates what the header claims, however short the member is.
                size = member.tell() + math.prod(shape) * dtype.itemsize
                if dtype.kind not in "biufc" or size != self._archive.getinfo(name).file_size:
                    raise ValueError("not an array of numbers")
                member.seek(0)
                self._arrays[name] = npy.read_array(member, allow_pickle=False)
        return self._arrays[name]

    def file(self, entry: dict[str, str]) -> io.Upload:
        return io.Upload(str(entry["name"]), self._archive.read(entry["member"]))


@contextmanager
def reading(source: io.Source) -> Iterator[Reader]:
    """Whatever goes wrong inside the block becomes one plain sentence."""
    name = source.name if isinstance(source, io.Upload) else Path(source).name
    try:
        with open_stream(source, name) as stream:
            yield Reader(name, stream)
    except MemoryError:
        raise InputError(f"{name} does not fit in the free memory: close other programs.") from None
    except Exception as error:  # damage raises anything at all from inside the decoders
        if isinstance(error, InputError) and name in str(error):
            raise
        raise InputError(
            f"{name} is damaged, or is no workspace: save or copy it again."
        ) from error
