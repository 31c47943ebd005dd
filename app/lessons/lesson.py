"""What a lesson is: words, and the settings and runs that show them to be true."""

from dataclasses import dataclass, field
from typing import Any

from ..state.choices import LOOK, default_choices
from ..state.workspace import Workspace

VIEWS = ("solve", "inspect", "playground", "iterations")
CHARTS = ("objective", "decrement", "step_size", "lipschitz")


@dataclass(frozen=True, kw_only=True, eq=False)
class Lesson:
    title: str
    text: str = ""  # plain, with an empty line between paragraphs
    formulas: list[str] = field(default_factory=list)  # in the TeX that Matplotlib's mathtext reads
    watch: str = ""  # the claim
    terms: dict[str, str] = field(default_factory=dict)  # what its symbols mean
    view: str = "solve"
    picture: bool = False  # whether the image or pattern is worth its room
    charts: list[str] = field(default_factory=list)  # the curves that bear on it, if not all
    rest_at: int | None = None  # the iteration to go back to when the runs have ended
    choices: dict[str, Any] = field(default_factory=dict)  # all others take their defaults
    runs: list[dict[str, Any]] = field(default_factory=list)  # how each differs from the choices
    data: Workspace | None = None  # with no runs, unless the data are a sample

    @property
    def paragraphs(self) -> list[str]:
        return [part.strip() for part in self.text.split("\n\n") if part.strip()]

    def every_choice(self) -> dict[str, Any]:
        """All that it sets, whether to a value of its own or to the default."""
        fresh = {name: value for name, value in default_choices().items() if name not in LOOK}
        return fresh | self.choices
