"""A lesson as one file of TOML. docs/teaching.md has the format."""

import base64
import codecs
import re
import tomllib
from dataclasses import fields
from typing import Any

from scopt_core import InputError, Settings
from scopt_core.engine.formula import is_formula, parse_formula
from scopt_core.engine.methods import solvers_for, steps_for, subsolvers_for
from scopt_core.files import limits
from scopt_core.files.source import Source, Upload, file_name, open_stream
from scopt_core.kinds.parts import FILE
from scopt_core.loading.request import GIVEN

from ..state import workspace
from ..state.choices import LOOK, Choices
from ..state.runs import MOST_RUNS
from .formulas import typeset
from .lesson import CHARTS, VIEWS, Lesson

ENDING = ".lesson"
FORMAT, VERSION = "scopt-lesson", 1
NOT_A_LESSONS = (*LOOK, "mode", "lesson", "device")  # these choices belong to whoever opens it

_MOST_FORMULAS, _MOST_LETTERS = 12, 20_000
_OF_A_RUN = ("rho", *(field.name for field in fields(Settings) if field.name != "device"))
_TEXT = str, None, "text in quotes"
_TEXTS = list, str, "a list of texts in quotes"
# field: its type, that of its items, and the two in words
_FIELDS: dict[str, tuple[type, type | None, str]] = {
    **dict.fromkeys(("title", "text", "watch", "view"), _TEXT),
    **dict.fromkeys(("formulas", "charts"), _TEXTS),
    "terms": (dict, str, "a table of texts in quotes"),
    "picture": (bool, None, "true or false"),
    "rest_at": (int, None, "a whole number"),
    "choices": (dict, None, "a table of settings"),
    "runs": (list, dict, "a list of tables"),
    "data": (dict, str, "the table as it was saved"),
}


def is_lesson(source: Source) -> bool:
    """By its ending, or, since browsers and mail rename files, by how an upload begins."""
    named = file_name(source).lower().endswith(ENDING)
    head = source.content[:400] if isinstance(source, Upload) else b""
    return named or bool(re.search(rb"(?m)^\W*format *= *.%b" % FORMAT.encode(), head))


def to_bytes(lesson: Lesson) -> bytes:
    """What could not be opened again is not written."""
    import tomli_w

    entry = {field.name: getattr(lesson, field.name) for field in fields(Lesson)}
    entry = {name: value for name, value in entry.items() if value or type(value) is int}
    data = entry.pop("data", None)
    check(lesson)
    whole = {"format": FORMAT, "format_version": VERSION, **entry}
    text = tomli_w.dumps(whole, multiline_strings=True)
    if data is not None:  # a literal string, which is read far faster than one with escapes
        packed = base64.encodebytes(workspace.to_bytes(data)).decode()
        text += f"\n[data]\nworkspace = '''\n{packed}'''\n"
    limits.check_bytes("This lesson", len(text))
    return text.encode(errors="replace")


def read(source: Source) -> Lesson:
    name = file_name(source)
    with open_stream(source, name) as stream:
        limits.check_bytes(name, stream.seek(0, 2))
        stream.seek(0)
        entry = _parsed(name, stream.read())
    version = entry.pop("format_version", None)
    if entry.pop("format", None) != FORMAT or type(version) is not int or version < 1:
        raise InputError(
            f'{name} is no lesson: begin it with the lines format = "{FORMAT}" '
            f"and format_version = {VERSION}."
        )
    if version > VERSION:
        raise InputError(f"{name} was saved by a newer SCOPT Lab: upgrade to open it.")
    try:
        _check_types(entry)
        data = _data(entry.pop("data")) if "data" in entry else None
        entry.setdefault("title", "")
        check(lesson := Lesson(**entry, data=data))
    except InputError as error:
        raise InputError(f"In {name}, {str(error)[0].lower()}{str(error)[1:]}") from None
    return lesson


def _parsed(name: str, content: bytes) -> dict[str, Any]:
    wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = content.decode("utf-16" if wide else "utf-8-sig")
        return tomllib.loads(text.replace("\r\n", "\n").replace("\r", "\n"))
    except UnicodeDecodeError:
        raise InputError(f"{name} is not text in UTF-8: save it in that encoding.") from None
    except (ValueError, RecursionError) as error:
        remedy = "put TeX between single quotes" if "'\\'" in str(error) else "correct it"
        raise InputError(f"{name} cannot be read as TOML ({error}): {remedy}.") from None


def _check_types(entry: dict[str, Any]) -> None:
    for name, value in entry.items():
        if name not in _FIELDS:
            raise InputError(f"There is no field called {name!r}: use {', '.join(_FIELDS)}.")
        kind, item, words = _FIELDS[name]
        items = value.values() if isinstance(value, dict) else value
        if type(value) is not kind or (item and any(type(each) is not item for each in items)):
            raise InputError(f"The field {name} has the wrong kind of value: give {words}.")


def _data(entry: dict[str, str]) -> workspace.Workspace:
    try:
        return workspace.read(Upload("its data", base64.b64decode(entry["workspace"])))
    except (KeyError, ValueError, InputError):
        raise InputError("The data are damaged: save or copy the lesson again.") from None


def check(lesson: Lesson) -> None:
    """Raises `InputError` for the first thing that would keep it from opening as written."""
    if not lesson.title.strip():
        raise InputError("The lesson has no title: give it one.")
    words = lesson.title, lesson.text, lesson.watch, *lesson.terms, *lesson.terms.values()
    if sum(map(len, words)) > _MOST_LETTERS:
        raise InputError(f"The text is over {_MOST_LETTERS:,} letters long: split the lesson.")
    if len(lesson.formulas) > _MOST_FORMULAS or len(lesson.runs) > MOST_RUNS:
        raise InputError(
            f"There are over {_MOST_FORMULAS} formulas or {MOST_RUNS} runs: split the lesson."
        )
    _among("view", [lesson.view], VIEWS)
    _among("chart", lesson.charts, CHARTS)
    if (lesson.rest_at or 0) < 0:
        raise InputError("The field rest_at is negative: give an iteration, from 0.")
    if taken := [name for name in lesson.choices if name in NOT_A_LESSONS]:
        raise InputError(f"The setting {taken[0]} is not a lesson's to choose: leave it out.")
    choices = Choices()
    choices.change(**lesson.choices)
    if lesson.data is None and choices.data in (FILE, GIVEN):
        raise InputError("The data are missing: save the lesson again, or name a sample.")
    if lesson.data is None and choices.data:
        _among("sample", [choices.data], tuple(choices.kind.samples))
    if lesson.data is not None and lesson.data.choices["problem"] != choices.problem:
        raise InputError("The data are those of another problem: save the lesson again.")
    for run in lesson.runs or [{}]:
        _check_run(lesson, choices, run)
    for formula in lesson.formulas:
        typeset(formula)


def _check_run(lesson: Lesson, choices: Choices, run: dict[str, Any]) -> None:
    """The app would quietly put a default in the place of a name that it does not know."""
    _among("setting of a run", list(run), _OF_A_RUN)
    Choices().change(**run)
    choices.settings(**run)
    asked = lesson.choices | run
    solver = choices.playground_solver if lesson.view == "playground" else asked.get("solver")
    if solver:
        _among("solver", [solver], [entry.name for entry in solvers_for(choices.problem)])
    step, subsolver = asked.get("step"), asked.get("subsolver")
    if step and "step" in run and not steps_for(solver or "auto"):
        raise InputError("A run has a step but no solver that takes one: give newton or gradient.")
    if step and is_formula(step):
        parse_formula(step)
    elif step:
        _among("step", [step], [entry.name for entry in steps_for("newton")])
    if subsolver:
        known = subsolvers_for(choices.problem, "newton")
        _among("subsolver", [subsolver], [entry.name for entry in known])


def _among(what: str, names: list[str], known: tuple[str, ...] | list[str]) -> None:
    for name in names:
        if name not in known:
            raise InputError(f"There is no {what} called {name!r}: choose from {', '.join(known)}.")
