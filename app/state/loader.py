"""Keeps the subject in step with the choices and the files."""

import os
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from scopt_core import InputError, io
from scopt_core.datasets import Dataset
from scopt_core.engine.problem import Problem

from .. import workspace
from ..workspace import Workspace
from .choices import FOR_NEW_DATA, LOOK, Choices
from .guessing import problem_for
from .jobs import Job, explain
from .readers import reader
from .simulations import SAMPLES
from .sources import FILE, GIVEN, Recipe, Values, file_name
from .subject import KINDS, POSINGS, Contents, Posing, Request, Subject

_FRESH_FILE = {"variable": "", "response": "", "plane": 0, "input": "auto", "transpose": False}
_FRESH_FILE |= {"channel": "", **FOR_NEW_DATA}


class Loader:
    """Loads in the background. If that fails, the subject before it stays."""

    def __init__(
        self,
        choices: Choices,
        job: Job,
        loaded: Callable[[], None],
        reopened: Callable[[Workspace], None],
    ) -> None:
        self.choices = choices
        self.files: dict[str, io.Source] = {}
        self.subject: Subject | None = None
        self.contents = Contents()
        self.error = ""
        self._given: Dataset | Problem | None = None
        self._given_kind = ""
        self._job, self._loaded, self._reopened = job, loaded, reopened
        self._key: tuple | None = None
        self._arriving = False  # a new file is being looked at, and must not be displaced

    @property
    def busy(self) -> bool:
        return self._job.busy

    def give(self, thing: Any) -> dict[str, Any]:
        """Take the user's own problem, dataset or path; returns the choices that select it."""
        if isinstance(thing, str | os.PathLike):
            if workspace.is_workspace(thing):
                return self._restore(workspace.read(thing))
            self.files["data"] = thing
            return {"problem": problem_for(thing, "poisson"), "data": FILE}
        kind = thing.kind if isinstance(thing, Problem) else KINDS.get(type(thing))
        if kind is None:
            raise InputError(
                f"The app cannot show a {type(thing).__name__}: "
                "give a problem of scopt_core, a dataset or the path of a file."
            )
        self._given, self._given_kind = thing, kind
        return {"problem": kind, "data": GIVEN}

    def receive(self, role: str, upload: io.Upload) -> None:
        if role != "data":
            self.files[role] = upload
            self.sync()
            return

        def adopt(kind: str) -> None:
            self._arriving = False
            self.files["data"] = upload
            self.files.pop("mask", None)
            self.choices.change(problem=kind, data=FILE, **_FRESH_FILE)
            self.sync()

        def reopen(saved: Workspace) -> None:
            self.choices.change(**self._restore(saved))
            self._arriving = False

        current, self._key, self._arriving = self.choices.problem, None, True
        if workspace.is_workspace(upload):
            self._job.submit(lambda _: workspace.read(upload), reopen, self._failed)
        else:
            self._job.submit(lambda _: problem_for(upload, current), adopt, self._failed)

    def _restore(self, saved: Workspace) -> dict[str, Any]:
        """Take up a workspace's data as if they had just been loaded; returns its choices."""
        subject, self.files = saved.subject, dict(saved.files)
        if saved.choices["data"] == GIVEN:
            self.give(subject.problem if type(subject.dataset) is Dataset else subject.dataset)
        request = self.request(saved.choices)
        self.subject = replace(subject, data_key=request.data_key, request=request)
        self._key, self.error, self.contents = request.key, "", request.contents()
        self._reopened(saved)
        return {name: value for name, value in saved.choices.items() if name not in LOOK}

    def recipes(self, values: Values | None = None) -> dict[str, Recipe]:
        """What the chosen problem can be posed on; the first is the default."""
        values = values or Values(**self.choices.param.values())
        kind = values.problem
        recipes = dict(SAMPLES[kind])
        if "data" in self.files and kind != "custom":
            recipes[FILE] = reader(values, file_name(self.files["data"]))
        if kind == self._given_kind:
            given = self._given
            dataset = given if isinstance(given, Dataset) else Dataset(name="Your problem")
            recipes[GIVEN] = Recipe(dataset.name or "Your data", (), lambda *_: dataset)
        return recipes

    def request(self, choices: Mapping[str, Any] | None = None) -> Request:
        values = Values(**choices or self.choices.param.values())
        recipes = self.recipes(values)
        if values.data not in recipes:
            values.data = next(iter(recipes))
        posing, given = POSINGS[values.problem], self._given
        if values.data == GIVEN and isinstance(given, Problem):
            posing = Posing((), lambda *_: given)
        return Request(values, dict(self.files), recipes[values.data], posing)

    def sync(self) -> None:
        request, previous = self.request(), self.subject
        if self._arriving or request.key == self._key:
            return
        self._key = request.key

        def load(_: object) -> tuple[Subject | None, str, Contents]:
            try:
                return request.load(previous), "", request.contents()
            except Exception as error:
                return previous, explain(error), request.contents()

        self._job.submit(load, self._done, self._failed)

    def _done(self, outcome: tuple[Subject | None, str, Contents]) -> None:
        self.subject, self.error, self.contents = outcome
        self._loaded()

    def _failed(self, message: str) -> None:
        self._arriving = False
        self._done((self.subject, message, Contents()))
