"""One-click scenarios, each with a few sentences, a formula and what to watch for."""

import re
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from html import escape
from textwrap import shorten
from typing import TYPE_CHECKING, Any, cast

from ..lessons import LESSONS, Lesson
from ..lessons.formulas import typeset
from ..lessons.markup import told
from ..lessons.shelf import Shelf
from ..state.session import Entrant
from ..views.elements import Markup, assign, column, faint, paragraph
from ..views.iterations import IterationsView
from ..views.page import Group, Page
from .base import Layout, Mode

if TYPE_CHECKING:  # the order of the imports is that of the views
    from .playground import Playground

_TURNS = {"pageup": "previous", "pagedown": "next"}
_INTRO = "One click loads the data and starts the solvers. PageDown and PageUp turn the lessons."
_UNKNOWN = "There is no lesson of that name here: drop its file, or choose another."
_LONGEST_OPENING = 160  # letters


def choices_for(key: str, lessons: Mapping[str, Lesson] = LESSONS) -> dict[str, Any]:
    return lessons[key].every_choice() | {"mode": "lessons", "lesson": key}


class Lessons(Mode, key="lessons"):
    label, place = "Lessons", "teach"
    keys = _TURNS

    def __init__(self, page: Page, other: Callable[[str], Mode]) -> None:
        super().__init__(page, other)
        self._job = page.session.job("formulas")
        self._formulas: dict[Lesson, str] = {}
        self._rewind = False
        self._card = Markup("wide", on_action=self.open)
        self.panel = column("side telling", self._card)
        self._shelf = Group(Markup("card fill shelf", on_action=self.open))
        if self._lesson:  # a link to a lesson
            self.command("run")

    @property
    def _lesson(self) -> Lesson | None:
        return self.page.lessons.get(self.page.choices.lesson)

    @cached_property
    def _iterations(self) -> IterationsView:
        return IterationsView(self.page)

    @property
    def _playground(self) -> "Playground":
        return cast("Playground", self.other("playground"))

    def open(self, key: str) -> None:
        if key not in (lessons := self.page.lessons):
            self.page.choices.change(lesson="")
            return
        self.page.session.open_lesson(choices_for(key, lessons), lessons[key].data)
        self.command("run")

    def _turn(self, by: int) -> None:
        """The contents come before the first lesson."""
        pages = ["", *self.page.lessons]
        place = by + (pages.index(self.page.choices.lesson) if self._lesson else 0)
        if 0 <= place < len(pages):
            self.open(pages[place])

    def layout(self) -> Layout:
        if (lesson := self._lesson) is None:
            assign(self._shelf.panel, markup=_contents(self.page.lessons))
            words = _UNKNOWN if self.page.choices.lesson else _INTRO
            return Layout(stage=self._shelf, status=("ready", words), own_data=True)
        if lesson.view == "playground":
            layout = self._playground.layout([run.get("step", "analytic") for run in lesson.runs])
        elif lesson.view == "iterations":
            layout = Layout(stage=self._iterations)
        else:
            layout = self.other(lesson.view).layout()
        charts = lesson.charts or layout.charts
        return layout._replace(side=self, result=lesson.picture, charts=charts)

    def entrants(self) -> Sequence[Entrant]:
        return (self._lesson and self._lesson.runs) or [{}]

    def command(self, name: str) -> None:
        lesson, session = self._lesson, self.page.session
        if name in self.keys.values():
            self._turn(1 if name == "next" else -1)
            return
        if lesson and lesson.view == "playground":
            self._playground.command(name)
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
        if lesson not in self._formulas and not self._job.busy:
            self._formulas[lesson] = ""
            self._job.submit(
                lambda _: {lesson: "".join(map(typeset, lesson.formulas))},
                self._formulas.update,
                session.report,
            )
        formulas = self._formulas.get(lesson, "")
        assign(self._card, markup=_card(self.page.lessons, self.page.choices.lesson, formulas))


def _contents(lessons: Shelf) -> str:
    entries = "".join(
        f'<button data-action="{escape(key)}"><span class="numeral">{place}</span>'
        f"<b>{escape(lesson.title)}</b>{faint(_opening(lesson))}</button>"
        for place, (key, lesson) in enumerate(lessons.items(), 1)
    )
    faults = "".join(paragraph(fault, "error") for fault in lessons.faults)
    return f'<div class="lessons">{faults}{entries}</div>'


def _opening(lesson: Lesson) -> str:
    first = re.split(r"(?<=[.?!])\s|\n\n", lesson.text.strip(), maxsplit=1)[0]
    return shorten(first, _LONGEST_OPENING, placeholder="…")


def _card(lessons: Shelf, key: str, formulas: str) -> str:
    lesson, keys = lessons[key], list(lessons)
    place = keys.index(key)
    links = '<button data-action="contents">All lessons</button>'
    if place > 0:
        links += f'<button data-action="{escape(keys[place - 1])}">‹ Previous</button>'
    if place + 1 < len(keys):
        links += f'<button data-action="{escape(keys[place + 1])}">Next ›</button>'
    return (
        f'<div class="lesson"><nav>{links}</nav><h2>{place + 1}. {escape(lesson.title)}</h2>'
        f"{told(lesson, formulas)}</div>"
    )
