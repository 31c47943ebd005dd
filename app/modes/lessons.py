"""One-click scenarios, each with a few sentences, a formula and what to watch for."""

from collections.abc import Callable, Sequence
from html import escape
from typing import Any

from ..lessons import LESSONS, Lesson
from ..lessons.formulas import typeset
from ..state.choices import LOOK, default_choices
from ..state.session import Entrant
from ..views.elements import Markup, assign, column, faint, paragraph
from ..views.page import Group, Page
from .base import Layout, Mode

_TURNS = {"pageup": "previous", "pagedown": "next"}
_INTRO = "One click loads the data and starts the solvers. PageDown and PageUp turn the lessons."


def choices_for(key: str) -> dict[str, Any]:
    """Every choice that the lesson sets, whether to a value of its own or to the default."""
    fresh = {name: value for name, value in default_choices().items() if name not in LOOK}
    return fresh | LESSONS[key].choices | {"mode": "lessons", "lesson": key}


class Lessons(Mode, key="lessons"):
    label, place = "Lessons", "teach"
    keys = _TURNS

    def __init__(self, page: Page, other: Callable[[str], Mode]) -> None:
        super().__init__(page, other)
        self._job = page.session.job("formulas")
        self._formulas: dict[str, str] = {}
        self._rewind = False
        self._card = Markup("wide", on_action=self._open)
        self.panel = column("side telling", self._card)
        self._shelf = Group(Markup("card fill shelf", _contents(), self._open))
        if self._lesson:  # a link to a lesson
            self.command("run")

    @property
    def _lesson(self) -> Lesson | None:
        return LESSONS.get(self.page.choices.lesson)

    def _open(self, key: str) -> None:
        if key not in LESSONS:
            self.page.choices.change(lesson="")
            return
        self.page.session.open_lesson(choices_for(key))
        self.command("run")

    def _turn(self, by: int) -> None:
        """The contents come before the first lesson."""
        pages = ["", *LESSONS]
        place = by + (pages.index(self.page.choices.lesson) if self._lesson else 0)
        if 0 <= place < len(pages):
            self._open(pages[place])

    def layout(self) -> Layout:
        if (lesson := self._lesson) is None:
            return Layout(stage=self._shelf, status=("ready", _INTRO), own_data=True)
        layout = self.other(lesson.view).layout()
        charts = lesson.charts or layout.charts
        return layout._replace(side=self, result=lesson.picture, charts=charts)

    def entrants(self) -> Sequence[Entrant]:
        return self._lesson.runs if self._lesson else [{}]

    def command(self, name: str) -> None:
        lesson, session = self._lesson, self.page.session
        if name in self.keys.values():
            self._turn(1 if name == "next" else -1)
            return
        if lesson and not lesson.runs:
            self.other(lesson.view).command(name)
            return
        fresh = name == "run" or (name == "step" and session.timeline.cursor is None)
        if lesson and fresh and not session.runner.active:
            session.reset()  # the text speaks of runs by their numbers
        self._rewind = name == "run"
        super().command(name)

    def refresh(self) -> None:
        lesson, session = self._lesson, self.page.session
        if lesson is None:
            return
        if self._rewind and session.runs and not any(run.active for run in session.runs):
            self._rewind = False
            session.timeline.seek(lesson.rest_at)
            session.touch()
        key = self.page.choices.lesson
        if key not in self._formulas:
            self._formulas[key] = ""
            self._job.submit(
                lambda _: {k: "".join(map(typeset, item.formulas)) for k, item in LESSONS.items()},
                self._formulas.update,
                session.report,
            )
        assign(self._card, markup=_card(key, self._formulas[key]))


def _contents() -> str:
    entries = "".join(
        f'<button data-action="{key}"><span class="numeral">{place}</span>'
        f"<b>{escape(lesson.title)}</b>{faint(_opening(lesson))}</button>"
        for place, (key, lesson) in enumerate(LESSONS.items(), 1)
    )
    return f'<div class="lessons">{entries}</div>'


def _opening(lesson: Lesson) -> str:
    return lesson.text.partition(". ")[0].removesuffix(".") + "."


def _card(key: str, formulas: str) -> str:
    lesson, keys = LESSONS[key], list(LESSONS)
    place = keys.index(key)
    links = '<button data-action="contents">All lessons</button>'
    if place > 0:
        links += f'<button data-action="{keys[place - 1]}">‹ Previous</button>'
    if place + 1 < len(keys):
        links += f'<button data-action="{keys[place + 1]}">Next ›</button>'
    return (
        f'<div class="lesson"><nav>{links}</nav><h2>{place + 1}. {escape(lesson.title)}</h2>'
        f'{paragraph(lesson.text)}<div class="formula">{formulas}</div>'
        f'<p class="watch"><b>Watch.</b> {escape(lesson.watch)}</p></div>'
    )
