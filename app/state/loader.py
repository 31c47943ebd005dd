"""Keeps the loaded problem in step with the choices and the files."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from scopt_core import InputError
from scopt_core.engine.problem import Problem
from scopt_core.files.source import Upload, file_name, with_pairs_joined
from scopt_core.kinds.catalogue import KINDS, kind_of
from scopt_core.kinds.parts import FILE, Dataset
from scopt_core.loading.guessing import alike, problem_for
from scopt_core.loading.request import GIVEN, LoadedProblem, Request, kind_for
from scopt_core.loading.roles import data_among, files_of, roles_for
from scopt_core.options import Incomplete

from . import workspace
from .arrival import (
    Draft,
    Files,
    Offers,
    Opened,
    Question,
    Refusal,
    for_new_file,
    request_for,
    try_opening,
)
from .choices import LOOK, VIEWING, Choices
from .jobs import Job, explain
from .workspace.contents import Workspace


class Settled(NamedTuple):
    """Choices and files that were not refused, and what they loaded."""

    choices: dict[str, Any]
    files: Files
    loaded: LoadedProblem | None
    offers: Offers
    given: Dataset | Problem | None
    lack: str = ""  # why `loaded` is not yet what they ask for


class Loader:
    """Loads in the background. What is refused changes nothing: the choices are put back."""

    def __init__(
        self,
        choices: Choices,
        job: Callable[[str], Job],
        replacing: Callable[[Settled], None],
        finished: Callable[[], None],
        reopened: Callable[[Workspace], None],
        read: Callable[[Any], Workspace] = workspace.read,
    ) -> None:
        """`replacing` gets what has been loaded, just before that takes the place of `settled`."""
        self.choices = choices
        self.files: Files = {}
        self.loaded: LoadedProblem | None = None
        self.offers: Offers = {}
        self.error = ""
        self.refused: Draft | None = None  # a file that other options may still open
        self.questions: list[Question] = []
        self.settled = Settled(choices.values(), {}, None, {}, None)
        self._given: Dataset | Problem | None = None
        self._job, self._arrival = job("loader"), job("arrival")
        self.asked: set[str] = set()  # settings that a link or `show` named, even as their defaults
        self._choice = job("choice")
        self._choosing: LoadedProblem | None = None
        self._replacing, self._finished = replacing, finished
        self._reopened, self._read = reopened, read
        self._key: tuple | None = None
        self._or_sample: tuple | None = None  # a key that is only a guess at what is wanted

    @property
    def busy(self) -> bool:
        return self._job.busy or self._arrival.busy or bool(self.left_open)

    @property
    def left_open(self) -> str:
        """What is still being chosen for the data on show."""
        return self.loaded.left_open if self.loaded and not self._job.busy else ""

    def poll(self) -> None:
        """The data are on screen while what they leave open is chosen."""
        wanted = self.loaded if self.left_open else None
        if wanted is not self._choosing:
            self._choosing = wanted
            self._choice.cancel()
            if wanted is not None:
                self._choice.submit(
                    wanted.settled, partial(self._chose, wanted), self.stop_choosing
                )

    def stop_choosing(self, why: str = "") -> None:
        """Make do with the first guess."""
        if (loaded := self.loaded) and self.left_open:
            note = f"Warning: stopped choosing {loaded.left_open}, and kept a first guess. {why}"
            notes = (*loaded.posing_notes, note.strip())
            self._chose(loaded, replace(loaded, left_open="", posing_notes=notes))

    def _chose(self, before: LoadedProblem, after: LoadedProblem) -> None:
        if self.loaded is before:
            self.loaded, self.settled = after, self.settled._replace(loaded=after)
            self._finished()

    def give(self, thing: Any) -> dict[str, Any]:
        """Take the user's own problem, dataset or path; returns the choices that select it."""
        if isinstance(thing, str | os.PathLike):
            if workspace.is_workspace(thing):
                self._reopened(saved := self._read(thing))
                return {name: value for name, value in saved.choices.items() if name not in LOOK}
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

    def choose_problem(self, kind: str) -> None:
        """On the file in use if that may suit it, and else, or if it is refused, on a sample."""
        keep_file = self.choices.data == FILE and alike(self.choices.problem, kind)
        self.choices.change(problem=kind, data=FILE if keep_file else "")
        self._or_sample = self._key

    def receive(self, role: str, *uploads: Upload) -> None:
        """As "data", files find their own roles; where one is unclear, there is a question."""
        if role != "data":
            self.files[role] = uploads[0]
            self.sync()
            return
        if self.choices.lesson:  # whose settings are not meant for these files
            self.choices.change(lesson="", mode="solve")
        self.dismiss()
        self.questions = []
        if saved := next(filter(workspace.is_workspace, uploads), None):
            self.reopen(saved)
        else:
            staying = None if self._other_data() else self.loaded
            work = partial(_sort, uploads, self.choices.problem, staying)
            self._arrival.submit(work, self._sorted, self._failed)

    def reopen(self, source: Any) -> None:
        self._arrival.submit(lambda _: self._read(source), self._reopened, self._failed)

    def answer(self, role: str | None) -> None:
        """The first question: with "data", one of its roles, or None to leave the file out."""
        if not self.questions:
            return
        upload, kind, roles = self.questions.pop(0)
        if role == "data":
            self._open(upload, kind)
        elif option := next((option for option in roles if option.role == role), None):
            self.files[option.role] = upload
            self.choices.change(**option.implies)
            self.sync()

    def dismiss(self) -> None:
        """Forget a refusal."""
        self._arrival.cancel()
        self.refused, self.error = None, self.settled.lack

    def _sorted(self, found: tuple[list[Question], Sequence[Upload]]) -> None:
        questions, others = found
        first, request = questions[0], self.request()
        if not first.roles:
            self.questions = questions[1:]
            self._open(first.upload, first.kind, others)
            return
        self.questions = questions
        asked = (option for option in first.roles if option.implies and option.when(request.values))
        if awaited := [option for option in asked if option.role not in self.files]:
            self.answer(awaited[0].role)
        self._finished()

    def _open(self, upload: Upload, kind: str, others: Sequence[Upload] = ()) -> None:
        current = self.choices.values()
        changes, files = for_new_file(upload, kind, current, self.files, self.asked)
        own = KINDS[kind].every_option
        # The file may be meant for another problem, which the user will choose next.
        for other in KINDS.values():
            if other.name != kind and other.takes[:1] == KINDS[kind].takes[:1]:
                theirs, _ = for_new_file(upload, other.name, current, self.files, self.asked)
                changes = {k: v for k, v in theirs.items() if k not in own} | changes
        self._try(Draft(current, changes, files, others, self._try))

    def _try(self, draft: Draft) -> None:
        work = partial(try_opening, draft.choices.values(), draft.files, draft.others)
        self._arrival.submit(lambda _: work(), partial(self._tried, draft), self._failed)

    def _tried(self, draft: Draft, outcome: Opened | Refusal) -> None:
        if isinstance(outcome, Refusal):
            draft.refusal, self.refused, self.error = outcome, draft, outcome.message
            self._finished()
            return
        loaded, waiting = outcome.loaded, self.questions
        assert loaded.request is not None
        values = draft.choices.values() | outcome.implied
        settled = Settled(values, outcome.files, loaded, outcome.offers, self._given)
        self._replacing(settled)
        self.restore(settled, draft.changes | outcome.implied)
        self.questions = waiting + [
            Question(upload, loaded.problem.kind, roles or files_of(loaded.request))
            for upload, roles in outcome.unplaced
        ]
        self._finished()

    def settled_from(self, saved: Workspace) -> Settled:
        """A workspace's data, as if they had just been loaded."""
        loaded, given = saved.loaded, self._given
        if saved.choices["data"] == GIVEN:
            given = loaded.problem if type(loaded.dataset) is Dataset else loaded.dataset
        request = request_for(saved.choices, files := dict(saved.files), given)
        loaded = replace(loaded, request=request)
        return Settled(saved.choices, files, loaded, request.offers(), given)

    def restore(self, settled: Settled, changes: Mapping[str, Any]) -> None:
        """Take up what was loaded before, and make these changes to the choices."""
        self._job.cancel()
        self.settled, self.error, self.questions, self.refused = settled, settled.lack, [], None
        self.files, self.offers, self._given = dict(settled.files), settled.offers, settled.given
        self.loaded = settled.loaded or self.loaded
        self._key = self.request(settled.choices).key if settled.loaded else None
        self.choices.change(**changes)
        self.sync()

    def request(self, choices: Mapping[str, Any] | None = None) -> Request:
        return request_for(choices or self.choices.values(), self.files, self._given)

    def sync(self) -> None:
        request, previous = self.request(), self.loaded
        if request.key == self._key:
            if not self._job.busy:
                self.settled = self._present(self.settled.lack)
            return
        if previous is None:  # there is nothing better to go back to
            self.settled = self._present()
        self._key = request.key

        def load(_: object) -> tuple[LoadedProblem | Exception, Offers]:
            try:
                return request.load(previous), request.offers()
            except Exception as error:
                return error, request.offers()

        self._job.submit(load, self._done, self._failed)

    def _present(self, lack: str = "") -> Settled:
        state = self.choices.values(), dict(self.files), self.loaded, self.offers, self._given
        return Settled(*state, lack)

    def _done(self, outcome: tuple[LoadedProblem | Exception, Offers]) -> None:
        found, offers = outcome
        if not isinstance(found, Exception):
            self._replacing(self._present()._replace(loaded=found))
            if self._other_data():
                self.questions = []
                self.refused = self.refused if self._key == self._or_sample else None
            self.loaded, self.offers, self.error = found, offers, ""
            self.settled = self._present()
        elif isinstance(found, Incomplete) or self.settled.loaded is None:
            self._replacing(self._present())
            self.offers, self.error = offers, explain(found)
            self.settled = self._present(self.error)
        else:
            self._put_back(explain(found), offers)
        self._finished()

    def _other_data(self) -> bool:
        before = self.settled.choices
        return (self.choices.problem, self.choices.data) != (before["problem"], before["data"])

    def _put_back(self, message: str, offers: Offers) -> None:
        before, asked, request = self.settled, self.choices.values(), self.request()
        other_data = self._other_data()
        read = {option.name for option in (*request.options, *self.request(before.choices).options)}
        names = set(asked) - {*LOOK, *VIEWING} if other_data else read & set(asked)
        files, questions, guess = self.files, self.questions, self._key == self._or_sample
        self.restore(before, {name: before.choices[name] for name in names})
        self.error, self.questions = message, questions
        if other_data and asked["data"] == FILE:  # its options are no longer on screen
            changes = {name: asked[name] for name in names if asked[name] != before.choices[name]}
            self.refused = Draft(self.choices.values(), changes, files, (), self._try)
            self.refused.refusal = Refusal(message, request.options, offers)
            if guess:
                self.choices.change(problem=asked["problem"], data="")
                self._or_sample = self._key

    def _failed(self, message: str) -> None:
        self.error = message
        self._finished()

    def close(self) -> None:
        self.files, self.loaded, self.questions, self.refused = {}, None, [], None
        self.settled = Settled(self.choices.values(), {}, None, {}, None)
        self._key = None


def _sort(
    uploads: Sequence[Upload], current: str, loaded: LoadedProblem | None, _: object
) -> tuple[list[Question], list[Upload]]:
    """What each file could be, or else the data and the files that came with them."""
    uploads = with_pairs_joined(uploads)
    if uploads[1:] and (data := data_among(uploads)):
        others = [upload for upload in uploads if upload is not data]
        return [Question(data, problem_for(data, current), ())], others
    in_use = loaded and loaded.request and loaded.request.values.data_file

    def question(upload: Upload) -> Question:
        newer = in_use and file_name(in_use) == upload.name
        roles = roles_for(upload, loaded) if loaded and not newer else ()
        return Question(upload, problem_for(upload, current), roles)

    return list(map(question, uploads)), []
