"""The problem, its data, and how they were read."""

from collections.abc import Callable, Iterator
from functools import partial
from html import escape
from typing import Any

from scopt_core.files.source import file_name
from scopt_core.files.tables.preview import Preview
from scopt_core.io import Upload
from scopt_core.kinds.parts import FILE
from scopt_core.kinds.table_options import fitting
from scopt_core.loading.request import LoadedProblem, Request

from ..state.arrival import Draft
from .columns import ColumnsPanel
from .dropper import Dropper
from .elements import Markup, assign, column, paragraph
from .fields import Field
from .option_form import OptionForm
from .page import Page
from .problem_view import view_of
from .refusal import RefusedFile


class _ProblemField(Field):
    def _set(self, value: Any) -> None:
        self._session.report("")
        self._session.loader.choose_problem(value)


class DataPanel:
    def __init__(self, page: Page, dropped: Callable[..., None]) -> None:
        self._session = session = page.session
        self._dropped = dropped  # takes the files that come with no role
        self._problem = _ProblemField(session, "problem")
        self._data = Field(session, "data")
        self._dropper = Dropper(
            partial(self._receive, "data"),
            session.report,
            prompt="Drop a file, or browse",
            whole_page=page.standalone,
            several=True,
        )
        self._notes = Markup("wide small notes", on_action=lambda _: self._options.open())
        self._warnings = Markup("wide small", on_action=self._remedy)
        self._previewed: LoadedProblem | None = None
        self._previews: dict[str, Markup] = {}
        self._options = OptionForm(session, "Data and problem options", self._receive)
        self._columns = ColumnsPanel(session)
        self._refused = RefusedFile(session)
        self._draft: Draft | None = None
        self._error = ""
        parts = self._problem.panel, self._data.panel, self._dropper, self._warnings, self._notes
        folds = self._refused.panel, self._columns.panel, self._options.panel
        self.panel = column("wide stack", *parts, *folds)

    @property
    def _table(self) -> Preview | None:
        """Of the file in use, unless the choices have moved on to other data."""
        loaded, choices = self._session.loaded, self._session.choices
        if not (loaded and choices.data == FILE and loaded.problem.kind == choices.problem):
            return None
        return getattr(loaded.dataset, "preview", None)

    def _remedy(self, action: str) -> None:
        if action == "open":
            self._options.open()
        elif (table := self._table) and action in table.remedies:
            self._session.choices.change(**table.remedies[action], rho=None)

    def _receive(self, role: str, *uploads: Upload) -> None:
        self._session.report("")
        if role == "data":
            self._dropped(*uploads)
        else:
            self._session.loader.receive(role, *uploads)

    def refresh(self) -> None:
        loader = self._session.loader
        request = loader.request()
        recipes = {
            f"File: {file_name(request.values.data_file)}" if name == FILE else recipe.label: name
            for name, recipe in request.recipes.items()
        }
        self._problem.refresh()
        self._data.refresh(options=recipes, value=request.values.data)
        lack, remedied = loader.settled.lack, self._draft and self._draft.files == loader.files
        if (lack and lack != self._error) or (remedied and not loader.refused):
            self._options.open()  # the remedy is there
        self._error, self._draft = lack, loader.refused
        self._refused.refresh()
        assign(self._notes, markup=self._describe())
        warnings = self._warn()
        assign(self._warnings, markup=warnings, visible=bool(warnings))
        self._columns.show(self._table)
        assign(self._options.panel, visible=bool(request.options))
        self._options.show(lambda: self._items(request))

    def _describe(self) -> str:
        loader, loaded = self._session.loader, self._session.loaded
        if loader.busy:
            return paragraph(f"Choosing {loader.left_open}…" if loader.left_open else "Loading…")
        refusal = loader.refused and loader.refused.refusal
        if error := loader.error or (refusal and refusal.message):
            usable, using = not loader.settled.lack, "Still using" if loader.error else "Using"
            kept = paragraph(f"{using} {loaded.dataset.name}.") if loaded and usable else ""
            return paragraph(error, "error") + kept
        notes = loaded.notes if loaded else ()
        told = "".join(paragraph(note) for note in notes if not note.startswith("Warning"))
        return told + (view_of(loaded).remarks(loaded) if loaded else "")

    def _warn(self) -> str:
        loader, loaded = self._session.loader, self._session.loaded
        notes = loaded.notes if loaded and not (loader.busy or loader.error) else ()
        warnings = "".join(paragraph(note) for note in notes if note.startswith("Warning"))
        links = {words: words for words in (self._table.remedies if self._table else ())}
        links["open"] = view_of(loaded).remedy(warnings) if loaded else ""
        remedy = "".join(
            f'<button class="link" data-action="{escape(action)}">{escape(words)}</button>'
            for action, words in links.items()
            if words
        )
        return warnings and f'<div class="warning" role="alert">{warnings}{remedy}</div>'

    def _items(self, request: Request) -> Iterator[Any]:
        self._preview(self._session.loaded)
        offers = self._session.loader.offers
        options = fitting(request.options, request.values, self._table)
        return self._options.items(options, request.values, offers, self._previews)

    def _preview(self, loaded: LoadedProblem | None) -> None:
        if loaded is not self._previewed:
            markups = view_of(loaded).previews(loaded) if loaded else {}
            self._previews = {
                name: self._previews.get(name) or Markup("whole small") for name in markups
            }
            for name, markup in markups.items():
                assign(self._previews[name], markup=markup)
            self._previewed = loaded
