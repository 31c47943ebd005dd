"""The problem, its data, and how they were read."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from scopt_core.io import Upload

from ..state.sources import FILE, alike, file_name
from ..state.subject import Request
from .dropper import Dropper
from .elements import Markup, assign, column, paragraph
from .fields import Field, Fold
from .page import Page

_EXTRA_FILES = {"psf": "the PSF", "weights": "the weights", "mask": "a mask, if it is apart"}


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
        self._notes = Markup("wide small notes")
        self._options = Fold(session, "Data and problem options")
        self._extras: dict[str, Dropper] = {}
        self._error = ""
        parts = self._problem.panel, self._data.panel, self._dropper, self._notes
        self.panel = column("wide stack", *parts, self._options.panel)

    def _receive(self, role: str, upload: Upload) -> None:
        self._session.report("")
        self._session.loader.receive(role, upload)

    def refresh(self) -> None:
        loader = self._session.loader
        request = loader.request()
        recipes = {
            f"File: {recipe.label}" if name == FILE else recipe.label: name
            for name, recipe in loader.recipes().items()
        }
        self._problem.refresh()
        self._data.refresh(options=recipes, value=request.values.data)
        if loader.error and loader.error != self._error:
            self._options.open()  # the remedy is usually there
        self._error = loader.error
        assign(self._notes, markup=self._describe())
        assign(self._options.panel, visible=bool(request.recipe.reads or request.posing.reads))
        self._options.show(lambda: self._items(request))

    def _describe(self) -> str:
        loader, subject = self._session.loader, self._session.subject
        if loader.busy:
            return paragraph("Loading…")
        if loader.error:
            usable = subject is not None and subject.problem.kind == loader.choices.problem
            kept = paragraph(f"Still using {subject.dataset.name}.") if subject and usable else ""
            return paragraph(loader.error, "error") + kept
        notes = subject.dataset.notes if subject else ()
        return "".join(paragraph(note, "warn" * note.startswith("Warning")) for note in notes)

    def _items(self, request: Request) -> Iterator[Any]:
        values, contents = request.values, self._session.loader.contents
        lists = {"variable": contents.variables, "response": contents.columns}
        simulated = "peak" in request.recipe.reads
        for name in dict.fromkeys(request.recipe.reads + request.posing.reads):
            if name in lists:
                if len(lists[name]) > 1:
                    options = {"(automatic)": "", **{item: item for item in lists[name]}}
                    yield self._options.field(name, options=options)
            elif name != "blur_size" or _has_size(values.blur, simulated):
                yield self._options.field(name)
        wanted = {"psf": values.blur == FILE, "weights": values.weighted, "mask": True}
        for role in dict.fromkeys(request.recipe.files + request.posing.files):
            if wanted.get(role) and (role != "psf" or values.problem == "poisson"):
                yield self._extra(role, request)

    def _extra(self, role: str, request: Request) -> Dropper:
        if role not in self._extras:
            self._extras[role] = Dropper(partial(self._receive, role), self._session.report)
        file = request.files.get(role)
        prompt = f"Drop {_EXTRA_FILES[role]}" if file is None else f"Using {file_name(file)}"
        assign(self._extras[role], prompt=prompt)
        return self._extras[role]


def _has_size(blur: str, simulated: bool) -> bool:
    return simulated if blur == "auto" else blur not in ("none", FILE)
