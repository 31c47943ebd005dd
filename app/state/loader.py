"""Keeps the loaded problem in step with the choices and the files."""

import os
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from scopt_core import InputError
from scopt_core.engine.problem import Problem
from scopt_core.files.source import Source, Upload
from scopt_core.kinds.catalogue import KINDS, kind_of
from scopt_core.kinds.parts import FILE, Dataset
from scopt_core.loading.guessing import problem_for
from scopt_core.loading.request import GIVEN, LoadedProblem, Request, kind_for
from scopt_core.options import Attachment, defaults

from . import workspace
from .choices import FOR_NEW_DATA, LOOK, Choices
from .jobs import Job, explain
from .workspace.contents import Workspace

Offers = dict[str, Mapping[str, str]]  # by option: what the data file gives it to choose from


class Loader:
    """Loads in the background. If that fails, the problem before it stays."""

    def __init__(
        self,
        choices: Choices,
        job: Job,
        finished: Callable[[], None],
        reopened: Callable[[Workspace], None],
    ) -> None:
        self.choices = choices
        self.files: dict[str, Source] = {}  # by role: data, or that of an option
        self.loaded: LoadedProblem | None = None
        self.offers: Offers = {}
        self.error = ""
        self._given: Dataset | Problem | None = None
        self._job, self._finished, self._reopened = job, finished, reopened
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
            return {"problem": problem_for(thing, self.choices.problem), "data": FILE}
        kind = kind_of(thing) if isinstance(thing, Problem) else kind_for(thing)
        if kind is None:
            raise InputError(
                f"The app cannot show a {type(thing).__name__}: "
                "give a problem of scopt_core, a dataset or the path of a file."
            )
        self._given = thing
        return {"problem": kind.name, "data": GIVEN}

    def receive(self, role: str, upload: Upload) -> None:
        if role != "data":
            self.files[role] = upload
            self.sync()
            return

        def adopt(kind: str) -> None:
            stale = [o for each in KINDS.values() for o in each.file_options if o.per_file]
            for option in stale:
                self.files.pop(option.role if option.type is Attachment else "", None)
            self._arriving, self.files["data"] = False, upload
            fresh = defaults(option for option in stale if option.type is not Attachment)
            self.choices.change(problem=kind, data=FILE, **fresh | FOR_NEW_DATA)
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
        loaded, self.files = saved.loaded, dict(saved.files)
        if saved.choices["data"] == GIVEN:
            self.give(loaded.problem if type(loaded.dataset) is Dataset else loaded.dataset)
        request = self.request(saved.choices)
        self.loaded = replace(loaded, request=request)
        self._key, self.error, self.offers = request.key, "", request.offers()
        self._reopened(saved)
        return {name: value for name, value in saved.choices.items() if name not in LOOK}

    def request(self, choices: Mapping[str, Any] | None = None) -> Request:
        """At the default ρ, so that a new ρ loads nothing."""
        values: dict[str, Any] = {**(choices or self.choices.values()), "rho": None}
        values |= {f"{role}_file": file for role, file in self.files.items()}
        return Request(KINDS[values["problem"]], values, self._given)

    def sync(self) -> None:
        request, previous = self.request(), self.loaded
        if self._arriving or request.key == self._key:
            return
        self._key = request.key

        def load(_: object) -> tuple[LoadedProblem | None, str, Offers]:
            try:
                return request.load(previous), "", request.offers()
            except Exception as error:
                return previous, explain(error), request.offers()

        self._job.submit(load, self._done, self._failed)

    def _done(self, outcome: tuple[LoadedProblem | None, str, Offers]) -> None:
        self.loaded, self.error, self.offers = outcome
        self._finished()

    def _failed(self, message: str) -> None:
        self._arriving = False
        self._done((self.loaded, message, {}))
