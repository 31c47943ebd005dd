"""“Save as a lesson”: the lecturer's words, beside the screen that they are about."""

import re
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from threading import Event
from typing import Any

import panel as pn

from scopt_core import InputError
from scopt_core.errors import Cancelled

from .. import handout
from ..lessons import Lesson, file
from ..lessons.capture import capture
from ..lessons.formulas import typeset
from ..views.elements import Markup, assign, button, column, paragraph, row, styled
from ..views.page import Page

_PLOTS = {"F": "objective", "λ": "decrement", "α": "step_size", "Picture": "picture"}
_USUAL = ["objective", "decrement", "step_size"]
_HANDOUT_SECONDS = 120


class LessonForm:
    def __init__(self, page: Page, send: Callable[[str, bytes], None]) -> None:
        self._session, self._send = page.session, send
        self._job, self._preview = page.session.job("lesson"), page.session.job("preview")
        self.open = False
        self._model = Lesson(title="")
        self._typeset: list[str] = []
        self._said = ""  # markup
        area = partial(pn.widgets.TextAreaInput, max_length=20_000, **styled("wide"))
        self._title = pn.widgets.TextInput(label="Title", **styled("wide"))
        self._text = area(label="Text", rows=5)
        self._formulas = area(label="Formulas", rows=2, placeholder="TeX, one on each line")
        self._watch = area(label="What to watch for", rows=2)
        self._plots = pn.widgets.CheckBoxGroup(options=_PLOTS, inline=True, **styled("wide"))
        self._formulas.param.watch(lambda _: self._session.touch(), "value_input")
        self._shown, self._note = Markup("wide"), Markup("wide small")
        buttons = row(
            "bar",
            button("Save lesson", partial(self._save, False), "primary"),
            button("Handout", partial(self._save, True)),
            button("Close", self._close),
        )
        fields = self._title, self._text, self._formulas, self._shown, self._watch, self._plots
        head = Markup("wide", "<h2>Save as a lesson</h2>")
        self.panel = column("side telling", head, *fields, buttons, self._note)

    def begin(self, lesson: Lesson | None) -> None:
        """An open lesson lends its words, so that it can be reworked."""
        self.open, self._said = True, ""
        if lesson and lesson is not self._model:
            self._model = lesson
            texts = lesson.title, lesson.text, "\n".join(lesson.formulas), lesson.watch
            fields = self._title, self._text, self._formulas, self._watch
            for field, text in zip(fields, texts, strict=True):
                field.param.update(value=text, value_input=text)
            self._plots.value = [
                *(name for name in lesson.charts or _USUAL if name in _PLOTS.values()),
                *["picture"] * lesson.picture,
            ]
        self._plots.value = self._plots.value or ["objective", "picture"]

    def _close(self) -> None:
        self._job.cancel()
        self.open = False
        self._session.touch()

    def _lines(self) -> list[str]:
        return [line.strip() for line in _typed(self._formulas).splitlines() if line.strip()]

    def _lesson(self) -> Lesson:
        mode, ticked = self._session.choices.mode, self._plots.value
        model = self._model if mode == "lessons" else Lesson(title="")
        words = replace(
            model,
            title=_typed(self._title),
            text=_typed(self._text),
            formulas=self._lines(),
            watch=_typed(self._watch),
            view=mode if mode in ("inspect", "playground") else model.view,
            picture="picture" in ticked,
            charts=[name for name in ticked if name != "picture"] or model.charts or _USUAL[:1],
        )
        return capture(self._session, words)

    def _save(self, as_handout: bool) -> None:
        try:
            lesson = self._lesson()
        except InputError as error:
            self._failed(str(error))
            return
        stem = re.sub(r"\W+", "-", lesson.title.lower())[:60].strip("-") or "lesson"
        name = stem + (".html" if as_handout else file.ENDING)

        def done(content: bytes) -> None:
            self._send(name, content)
            with_data = "" if as_handout or lesson.data is None else ", with your data in it"
            self._said = paragraph(f"Saved {name}{with_data}.", "faint")

        self._said = paragraph(f"Writing {name}…", "faint")
        write = partial(_handout, lesson) if as_handout else lambda _: file.to_bytes(lesson)
        self._job.submit(write, done, self._failed)
        self._session.touch()

    def _failed(self, message: str) -> None:
        self._said = paragraph(message, "error")
        self._session.touch()

    def refresh(self) -> None:
        assign(self._note, markup=self._said or paragraph(self._hint(), "faint"))
        assign(self._plots, visible=self._session.choices.mode != "playground")
        if (lines := self._lines()) != self._typeset and not self._preview.busy:
            self._typeset = lines
            self._preview.submit(
                lambda _: lines and f'<div class="formula">{"".join(map(typeset, lines))}</div>',
                lambda markup: assign(self._shown, markup=markup or ""),
                lambda message: assign(self._shown, markup=paragraph(message, "error")),
            )

    def _hint(self) -> str:
        numbers = [run.number for run in self._session.runs]
        moved = numbers != list(range(1, len(numbers) + 1))
        return (
            "The lesson repeats the settings and runs on screen, on the same data. "
            + "It numbers the runs from #1, oldest first. " * moved
            + "A handout is a web page of it, for those without Python."
        )


def _handout(lesson: Lesson, cancel: Event) -> bytes:
    def tell(_: str) -> None:
        if cancel.is_set():
            raise Cancelled

    file.check(lesson)
    return handout.render(lesson, handout.record(handout.of_lesson(lesson), _HANDOUT_SECONDS, tell))


def _typed(field: Any) -> str:
    """Even while the field has the focus."""
    return (field.value_input or "").strip()
