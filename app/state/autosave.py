"""The folder in which served tabs' work outlives the server."""

import contextlib
import hashlib
import os
import threading
import time
from pathlib import Path
from typing import NamedTuple

from scopt_core import InputError
from scopt_core.files.writing import replacing

from . import workspace
from .findings import Findings
from .work import Work, weight

MOST_FILE_BYTES = 256 * 2**20
MOST_BYTES = 2**30
MOST_OF_A_VISITOR, MOST_FILES = 5, 100
MOST_SECONDS = 30 * 24 * 3600
_DRAFT_SECONDS = 3600  # after which a half-written file is surely that of a crash


class Saved(NamedTuple):
    path: Path
    title: str
    runs: int
    time: float


def usual_folder() -> Path | None:
    """$SCOPT_AUTOSAVE names another, or is `off`."""
    if chosen := os.environ.get("SCOPT_AUTOSAVE"):
        return None if chosen == "off" else Path(chosen).expanduser()
    import platformdirs

    return platformdirs.user_data_path("scopt-lab", appauthor=False) / "autosave"


def digest(secret: str) -> str:
    """For a file's name, from which the secret cannot be had."""
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()[:24]


class Autosave:
    """Files are named VISITOR-TAB.scopt. Every method uses the disk: keep off the page's thread."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._lock = threading.Lock()

    def path(self, visitor: str, tab: str) -> Path:
        return self.folder / f"{visitor}-{tab}{workspace.ENDING}"

    def is_on(self, visitor: str) -> bool:
        return not self._switch(visitor).exists()

    def turn(self, visitor: str, on: bool) -> None:
        """Turning it off also deletes what it has saved."""
        with self._lock:
            if on:
                self._switch(visitor).unlink(missing_ok=True)
                return
            self._make_folder()
            self._switch(visitor).touch(0o600)
            for path, _ in self._listed(f"{visitor}-*{workspace.ENDING}"):
                self.remove(path)

    def _switch(self, visitor: str) -> Path:
        return self.folder / f"{visitor}.off"

    def _make_folder(self) -> None:
        try:
            self.folder.mkdir(0o700, parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(
                f"Its folder cannot be made ({error.strerror}): set SCOPT_AUTOSAVE to another."
            ) from None

    def write(self, visitor: str, tab: str, work: Work) -> None:
        """Work that is too large goes without its tuning, and then without its oldest runs."""
        if weight([work]) > MOST_FILE_BYTES:
            work = work._replace(findings=Findings())
        while work.runs and weight([work]) > MOST_FILE_BYTES:
            work = work._replace(runs=work.runs[1:])
        if weight([work]) > MOST_FILE_BYTES:
            raise InputError(
                f"The data take more than {MOST_FILE_BYTES / 2**20:.0f} MiB: "
                "save a workspace yourself."
            )
        content = workspace.to_bytes(work.workspace())
        with self._lock:
            if self.is_on(visitor):
                self._make_folder()
                with replacing(self.path(visitor, tab), 0o600) as stream:
                    stream.write(content)
                self._prune(visitor)

    def newest(self, visitor: str, preferred: list[Path], skipped: set[Path]) -> Saved | None:
        files = self._listed(f"{visitor}-*{workspace.ENDING}")
        for path, facts in sorted(files, key=lambda file: file[0] not in preferred):
            if path not in skipped and time.time() - facts.st_mtime < MOST_SECONDS:
                with contextlib.suppress(InputError):
                    return Saved(path, *workspace.summary(path), facts.st_mtime)
        return None

    def remove(self, path: Path) -> None:
        with contextlib.suppress(OSError):
            path.unlink()

    def _listed(self, pattern: str) -> list[tuple[Path, os.stat_result]]:
        """The newest first. Another server may be using the folder too."""
        found = []
        for path in self.folder.glob(pattern):
            with contextlib.suppress(OSError):
                found.append((path, path.stat()))
        return sorted(found, key=lambda file: -file[1].st_mtime)

    def _prune(self, visitor: str) -> None:
        for path, _ in self._listed(f"{visitor}-*{workspace.ENDING}")[MOST_OF_A_VISITOR:]:
            self.remove(path)
        # The pattern spares the user's own workspaces, in a folder that they chose.
        ours, total, now = "-".join(["[0-9a-f]" * 24] * 2) + workspace.ENDING, 0, time.time()
        for place, (path, facts) in enumerate(self._listed(ours)):
            total += facts.st_size
            if place >= MOST_FILES or total > MOST_BYTES or now - facts.st_mtime > MOST_SECONDS:
                self.remove(path)
        for path, facts in self._listed(".scopt-*.tmp"):
            if now - facts.st_mtime > _DRAFT_SECONDS:
                self.remove(path)
