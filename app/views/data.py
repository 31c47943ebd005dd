"""The problem, its data, and how they were read."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from scopt_core.files.source import Source, file_name
from scopt_core.io import Upload
from scopt_core.kinds.parts import FILE
from scopt_core.loading.guessing import alike
from scopt_core.loading.request import LoadedProblem, Request
from scopt_core.options import Attachment, Option

from .dropper import Dropper
from .elements import Markup, assign, column, paragraph
from .fields import Field, Fold
from .page import Page
from .problem_view import view_of


class _ProblemField(Field):
    def _set(self, value: Any) -> None:
        choices = self._session.choices
        keep_file = choices.data == FILE and alike(choices.problem, value)
        self._session.report("")
        choices.change(problem=value, data=FILE if keep_file else "")


class DataPanel:
    def __init__(self, page: Page) -> None:
        self._session = session = page.session
        self._problem = _ProblemField(session, "problem")
        self._data = Field(session, "data")
        self._dropper = Dropper(
            partial(self._receive, "data"),
            session.report,
            prompt="Drop a file, or browse",
            whole_page=page.standalone,
        )
        self._notes = Markup("wide small notes", on_action=lambda _: self._options.open())
        self._warnings = Markup("wide small", on_action=lambda _: self._options.open())
        self._previewed: LoadedProblem | None = None
        self._previews: dict[str, Markup] = {}
        self._options = Fold(session, "Data and problem options")
        self._extras: dict[str, Dropper] = {}
        self._error = ""
        parts = self._problem.panel, self._data.panel, self._dropper, self._warnings, self._notes
        self.panel = column("wide stack", *parts, self._options.panel)

    def _receive(self, role: str, upload: Upload) -> None:
        self._session.report("")
        self._session.loader.receive(role, upload)

    def refresh(self) -> None:
        loader = self._session.loader
        request = loader.request()
        recipes = {
            f"File: {file_name(request.values.data_file)}" if name == FILE else recipe.label: name
            for name, recipe in request.recipes.items()
        }
        self._problem.refresh()
        self._data.refresh(options=recipes, value=request.values.data)
        if loader.error and loader.error != self._error:
            self._options.open()  # the remedy is usually there
        self._error = loader.error
        assign(self._notes, markup=self._describe())
        warnings = self._warn()
        assign(self._warnings, markup=warnings, visible=bool(warnings))
        assign(self._options.panel, visible=bool(request.options))
        self._options.show(lambda: self._items(request))

    def _describe(self) -> str:
        loader, loaded = self._session.loader, self._session.loaded
        if loader.busy:
            return paragraph("Loading…")
        if loader.error:
            usable = loaded is not None and loaded.problem.kind == loader.choices.problem
            kept = paragraph(f"Still using {loaded.dataset.name}.") if loaded and usable else ""
            return paragraph(loader.error, "error") + kept
        notes = loaded.notes if loaded else ()
        told = "".join(paragraph(note) for note in notes if not note.startswith("Warning"))
        return told + (view_of(loaded).remarks(loaded) if loaded else "")

    def _warn(self) -> str:
        loader, loaded = self._session.loader, self._session.loaded
        notes = loaded.notes if loaded and not (loader.busy or loader.error) else ()
        warnings = "".join(paragraph(note) for note in notes if note.startswith("Warning"))
        words = view_of(loaded).remedy(warnings) if loaded else ""
        remedy = words and f'<button class="link" data-action="open">{words}</button>'
        return warnings and f'<div class="warning" role="alert">{warnings}{remedy}</div>'

    def _items(self, request: Request) -> Iterator[Any]:
        self._preview(self._session.loaded)
        for option in request.options:
            offers = self._session.loader.offers.get(option.name)
            if not option.when(request.values) or (option.offers and not offers):
                pass
            elif option.type is Attachment:
                yield self._extra(option, getattr(request.values, option.name))
            else:
                listed = {"options": {text: key for key, text in offers.items()}} if offers else {}
                yield self._options.field(option, **listed)
            if option.name in self._previews:
                yield self._previews[option.name]

    def _preview(self, loaded: LoadedProblem | None) -> None:
        if loaded is not self._previewed:
            markups = view_of(loaded).previews(loaded) if loaded else {}
            self._previews = {
                name: self._previews.get(name) or Markup("whole small") for name in markups
            }
            for name, markup in markups.items():
                assign(self._previews[name], markup=markup)
            self._previewed = loaded

    def _extra(self, option: Option, file: Source | None) -> Dropper:
        if (role := option.role) not in self._extras:
            self._extras[role] = Dropper(partial(self._receive, role), self._session.report)
        prompt = f"Drop {option.label}" if file is None else f"Using {file_name(file)}"
        assign(self._extras[role], prompt=prompt)
        return self._extras[role]
