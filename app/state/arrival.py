"""New files on their way in. They are tried apart, so that a refusal changes nothing."""

from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any, NamedTuple

from scopt_core.errors import Unreadable
from scopt_core.export.problem_file import is_stored
from scopt_core.files.source import Source, Upload, file_name
from scopt_core.kinds.catalogue import KINDS
from scopt_core.kinds.kind import Kind
from scopt_core.kinds.parts import FILE
from scopt_core.loading.request import LoadedProblem, Request
from scopt_core.loading.roles import roles_for
from scopt_core.options import Attachment, Option, Values, defaults

from .choices import FOR_NEW_DATA, Choices, declared
from .jobs import explain

Offers = dict[str, Mapping[str, str]]  # by option: what the data file gives it to choose from
Files = dict[str, Source]  # by role: data, or that of an option


class Question(NamedTuple):
    """A file that could be new data of this kind, or any of these options' files."""

    upload: Upload
    kind: str
    roles: Sequence[Option]


class Opened(NamedTuple):
    loaded: LoadedProblem
    offers: Offers
    files: Files
    implied: dict[str, Any]  # the choices that put the other files to use
    unplaced: list[tuple[Upload, list[Option]]]  # each with the roles that it could have


class Refusal(NamedTuple):
    message: str
    options: Sequence[Option]  # those that may hold the remedy
    offers: Offers


class Draft:
    """A data file with choices of its own, which become the session's once it loads."""

    def __init__(
        self,
        current: Mapping[str, Any],
        changes: Mapping[str, Any],
        files: Files,
        others: Sequence[Upload],
        edited: Callable[["Draft"], None],
    ) -> None:
        self.files, self.others = files, others
        self.refusal: Refusal | None = None
        self._current, self._set, self._edited = current, set(changes), lambda: None
        self.choices = Choices(lambda: self._edited())
        self.choices.change(**{**current, **changes})
        self._edited = lambda: edited(self)

    @property
    def changes(self) -> dict[str, Any]:
        values = self.choices.values().items()
        return {k: value for k, value in values if k in self._set or value != self._current[k]}

    def attach(self, role: str, upload: Upload) -> None:
        self.files = self.files | {role: upload}
        self._edited()


def request_for(choices: Mapping[str, Any], files: Files, given: Any = None) -> Request:
    """At the default ρ, so that a new ρ loads nothing."""
    values = {**choices, "rho": None} | {f"{role}_file": file for role, file in files.items()}
    return Request(KINDS[choices["problem"]], values, given)


def for_new_file(
    upload: Upload, kind: str, choices: Mapping[str, Any], files: Files, asked: Collection[str] = ()
) -> tuple[dict[str, Any], Files]:
    """The choices that change with a new data file, and the files from then on."""
    stale = [o for each in KINDS.values() for o in each.file_options if o.per_file]
    gone = {option.role for option in stale if option.type is Attachment}
    files = {role: file for role, file in files.items() if role not in gone} | {"data": upload}
    fresh = defaults(option for option in stale if option.type is not Attachment)
    changes = {"problem": kind, "data": FILE, **fresh, **FOR_NEW_DATA}
    return changes | _suited(upload, KINDS[kind], choices, asked) | without_absent(
        choices, files
    ), files


def _suited(
    upload: Upload, kind: Kind, choices: Mapping[str, Any], asked: Collection[str]
) -> dict[str, Any]:
    """Settings that were made for one file carry over to the next."""
    if is_stored(upload):  # an exported run, for which there is nothing to choose
        return defaults(
            option for option in kind.stored_options if kind.leaves_open(Values(**choices))
        )
    if (choices["problem"], choices["data"]) == (kind.name, FILE):
        return {}
    return {
        name: value
        for name, value in kind.best_settings(Values(**choices)).items()
        if choices[name] == kind.showcase.get(name)
        or (name not in asked and choices[name] == declared()[name].default)
    }


def without_absent(choices: Mapping[str, Any], files: Files) -> dict[str, Any]:
    """The defaults of those choices that ask for a file which is not there."""
    return {
        name: declared()[name].default
        for kind in KINDS.values()
        for option in kind.file_options
        if option.type is Attachment and option.role not in files
        for name, value in option.implies.items()
        if choices.get(name) == value
    }


def try_opening(
    choices: dict[str, Any], files: Files, others: Sequence[Upload]
) -> Opened | Refusal:
    """Each of the `others` that can have only one role is given it."""
    request, loaded = request_for(choices, files), None
    try:
        loaded = request.load()
        placed: Files = {}
        implied: dict[str, Any] = {}
        unplaced = []
        for upload in others:
            roles = [role for role in roles_for(upload, loaded) if role.role not in placed]
            if len(roles) == 1:
                placed[roles[0].role] = upload
                implied |= roles[0].implies
            else:
                unplaced.append((upload, roles))
        if placed:
            request = request_for(choices | implied, files | placed)
            loaded = request.load(loaded)
        return Opened(loaded, request.offers(), files | placed, implied, unplaced)
    except Exception as error:
        offers = request.offers()
        # One array of a file may be damaged, and another sound; or it may be an option's file.
        hopeless = isinstance(error, Unreadable) and not any(offers.values())
        hopeless &= str(error).startswith(file_name(files["data"]))
        return Refusal(explain(error), () if loaded or hopeless else _remedies(request), offers)


def _remedies(request: Request) -> Sequence[Option]:
    """The options of reading, or if the file does read, those of posing."""
    try:
        request.recipe.make(request.values)
    except Exception:
        return request.recipe.options
    return request.options
