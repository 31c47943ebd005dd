"""Which files of an interrupted batch are finished."""

from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import Any

from scopt_core.files.parts import Parts, fingerprint, fingerprint_of_file


class Resumable:
    """One file of a batch. Its work so far is in a folder beside its first output."""

    def __init__(self, file: str, outputs: list[str], choices: dict[str, Any]) -> None:
        self.file, self.outputs, self._choices = file, outputs, choices
        self.parts, self._done = Parts(f"{outputs[0]}.parts"), False

    @cached_property
    def _key(self) -> str:
        sources = [self.file, *(self._choices["psf"] or ())]
        options = (each for pair in sorted(self._choices.items()) for each in pair)
        return fingerprint(self.file, self.outputs, *map(fingerprint_of_file, sources), *options)

    def finished(self) -> dict[str, Any] | None:
        """Its entry, if the outputs are still those that this input and these options gave."""
        receipt = self.parts.noted(self._key)
        self._done = receipt is not None and receipt["outputs"] == self._written()
        return receipt["entry"] if self._done else None

    def finish(self, entry: dict[str, Any]) -> None:
        if Path(self.file).is_file():  # a pipe may bring other data next time
            self.parts.note(self._key, {"outputs": self._written(), "entry": entry})
        self.parts.clear(but=self._key)
        self._done = True

    def forget(self) -> None:
        """Once the batch is over. What was solved of a file that then failed is kept."""
        if self._done:
            self.parts.clear()
        with suppress(OSError):
            self.parts.folder.rmdir()

    def _written(self) -> list[str | None]:
        return [fingerprint_of_file(path) for path in self.outputs]
