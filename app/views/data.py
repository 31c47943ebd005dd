"""The problem, its data, and how they were read."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from scopt_core import PoissonImaging
from scopt_core.io import Upload

from ..state.guessing import alike
from ..state.sources import FILE, GREY, file_name
from ..state.subject import Request
from .dropper import Dropper
from .elements import Markup, assign, column, faint, paragraph
from .fields import Field, Fold
from .page import Page
from .tuning import sketches

_EXTRA_FILES = {
    "psf": "the PSF",
    "weights": "the weights",
    "mask": "a mask, if it is apart",
    "ignore": "a mask, nonzero on bad pixels",
}
_FILE_AFTER = {"masked": "ignore", "weighted": "weights", "blur": "psf"}  # the choice that asks
_NO_BLUR = '<p>No blur is assumed. <button class="link" data-action="open">Set the PSF</button></p>'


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
        self._preview = Markup("whole small")
        self._psf: np.ndarray | None = None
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
            f"File: {recipe.label}" if name == FILE else recipe.label: name
            for name, recipe in loader.recipes().items()
        }
        self._problem.refresh()
        self._data.refresh(options=recipes, value=request.values.data)
        if loader.error and loader.error != self._error:
            self._options.open()  # the remedy is usually there
        self._error = loader.error
        assign(self._notes, markup=self._describe(request.posing.reads))
        warnings = self._warn(request)
        assign(self._warnings, markup=warnings, visible=bool(warnings))
        assign(self._options.panel, visible=bool(request.recipe.reads or request.posing.reads))
        self._options.show(lambda: self._items(request))

    def _describe(self, reads: tuple[str, ...]) -> str:
        loader, subject = self._session.loader, self._session.subject
        if loader.busy:
            return paragraph("Loading…")
        if loader.error:
            usable = subject is not None and subject.problem.kind == loader.choices.problem
            kept = paragraph(f"Still using {subject.dataset.name}.") if subject and usable else ""
            return paragraph(loader.error, "error") + kept
        notes = subject.dataset.notes if subject else ()
        told = "".join(paragraph(note) for note in notes if not note.startswith("Warning"))
        unset = "blur" in reads and loader.choices.blur == "auto"
        problem = subject.problem if subject else None
        sharp = isinstance(problem, PoissonImaging) and problem.psf is None
        return told + _NO_BLUR * (unset and sharp)

    def _warn(self, request: Request) -> str:
        loader, subject = self._session.loader, self._session.subject
        notes = subject.dataset.notes if subject and not (loader.busy or loader.error) else ()
        warnings = "".join(paragraph(note) for note in notes if note.startswith("Warning"))
        remedy = '<button class="link" data-action="open">Set the offset and gain</button>'
        remedy *= "gain" in request.recipe.reads and "gain" in warnings
        return warnings and f'<div class="warning" role="alert">{warnings}{remedy}</div>'

    def _items(self, request: Request) -> Iterator[Any]:
        values, contents = request.values, self._session.loader.contents
        lists = {"variable": contents.variables, "response": contents.columns}
        simulated = "peak" in request.recipe.reads
        relevant = {
            "blur_size": _has_size(values.blur, simulated),
            "blur_angle": values.blur == "motion",
            "channel": contents.channels > 1,
            **{name: len(items) > 1 for name, items in lists.items()},
        }
        for name in dict.fromkeys(request.recipe.reads + request.posing.reads):
            if relevant.get(name, True):
                yield self._field(name, lists.get(name, ()), contents.channels)
            if name in _FILE_AFTER and getattr(values, name) in (True, FILE):
                yield self._extra(_FILE_AFTER[name], request)
            if name == "blur_angle" and self._show_psf():
                yield self._preview
        if "mask" in request.recipe.files:
            yield self._extra("mask", request)

    def _field(self, name: str, items: tuple[str, ...], channels: int) -> Any:
        options = {"(automatic)": "", **{item: item for item in items}}
        if name == "channel":
            options = {"All": "", **{str(at): str(at) for at in range(channels)}}
            options |= {"Grey": GREY} if channels == 3 else {}
        return self._options.field(name, **{"options": options} if len(options) > 1 else {})

    def _show_psf(self) -> bool:
        subject = self._session.subject
        psf = getattr(subject and subject.problem, "psf", None)
        if psf is not None and psf is not self._psf:
            self._psf = psf
            picture = sketches.image(np.pad(psf, 1), float(psf.max()), "The PSF")
            words = f"The PSF in use: {psf.shape[0]}×{psf.shape[1]} pixels, scaled to sum 1."
            self._preview.markup = f'<div class="preview">{picture}{faint(words)}</div>'
        return psf is not None

    def _extra(self, role: str, request: Request) -> Dropper:
        if role not in self._extras:
            self._extras[role] = Dropper(partial(self._receive, role), self._session.report)
        file = request.files.get(role)
        prompt = f"Drop {_EXTRA_FILES[role]}" if file is None else f"Using {file_name(file)}"
        assign(self._extras[role], prompt=prompt)
        return self._extras[role]


def _has_size(blur: str, simulated: bool) -> bool:
    return simulated if blur == "auto" else blur not in ("none", FILE)
