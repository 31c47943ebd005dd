"""Writing a file whole or not at all."""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from ..errors import InputError


def check_writable(path: str | os.PathLike[str]) -> None:
    """Raise `InputError` now if `write_atomically` would."""
    with _draft(path) as (_, draft):
        draft.touch(exist_ok=False)


def write_atomically(path: str | os.PathLike[str], content: bytes) -> None:
    with replacing(path) as stream:
        stream.write(content)


@contextmanager
def replacing(path: str | os.PathLike[str], mode: int = 0o666) -> Iterator[IO[bytes]]:
    """A reader sees the old file or the new one, and a failure leaves the old one as it was."""
    with _draft(path) as (target, draft):
        draft.touch(mode, exist_ok=False)
        with draft.open("wb") as stream:
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)


@contextmanager
def _draft(path: str | os.PathLike[str]) -> Iterator[tuple[Path, Path]]:
    """The real target, behind any link, and an unused name beside it."""
    target = Path(os.path.realpath(path))
    draft = target.parent / f".scopt-{secrets.token_hex(6)}.tmp"
    try:
        if not target.parent.is_dir():
            raise OSError(0, "its folder does not exist")
        if target.exists() and not target.is_file():
            raise OSError(0, "it is not a plain file")
        if target.exists() and not os.access(target, os.W_OK):
            raise OSError(0, "it is read-only")
        yield target, draft
    except OSError as error:
        reason = (error.strerror or "unknown error").lower()
        raise InputError(f"Cannot write {path} ({reason}): choose another place.") from None
    finally:
        with suppress(OSError):
            draft.unlink()
