"""The lessons, which are data: see lessons.toml."""

import tomllib
from dataclasses import dataclass, field
from importlib.resources import files
from typing import Any


@dataclass(frozen=True, kw_only=True)
class Lesson:
    title: str
    text: str
    formulas: list[str]  # in the TeX that Matplotlib's mathtext reads
    watch: str  # the claim, which a test checks against a real run
    view: str = "solve"  # the mode whose panels it uses
    picture: bool = False  # whether the image or pattern is worth its room
    charts: list[str] = field(default_factory=list)  # the curves that bear on it, if not all
    choices: dict[str, Any] = field(default_factory=dict)  # all others take their defaults
    runs: list[dict[str, Any]] = field(default_factory=list)  # how each differs from the choices
    rest_at: int | None = None  # the iteration to go back to when the runs have ended


def _read() -> dict[str, Lesson]:
    text = (files(__name__) / "lessons.toml").read_text(encoding="utf-8")
    return {key: Lesson(**entry) for key, entry in tomllib.loads(text).items()}


LESSONS = _read()
