"""From what is on screen to a lesson that shows it again."""

from dataclasses import fields, replace
from typing import Any

from scopt_core import InputError, Settings
from scopt_core.engine.methods import resolve
from scopt_core.engine.own_rules import is_code, restored_step
from scopt_core.kinds.parts import FILE
from scopt_core.loading.request import GIVEN, LoadedProblem

from ..state.choices import default_choices
from ..state.runs import Run
from ..state.session import Session
from ..state.workspace import Workspace
from .lesson import Lesson

_SETTINGS = [field.name for field in fields(Settings) if field.name != "device"]
_CONSTANTS = [name for name in _SETTINGS if name not in ("solver", "step", "subsolver")]
_VIEWING = "axis", "excess", "theory", "pace"
_PLAYGROUND = "start_x", "start_y", "playground_rho", "playground_solver", "playground_step"


def capture(session: Session, words: Lesson) -> Lesson:
    """`words` gives the text and the view, and the session all the rest."""
    if words.view == "playground":
        _refuse_code(session.choices.playground_step)
        return replace(words, choices=_changed(session.choices.values(), *_PLAYGROUND, *_CONSTANTS))
    saved = session.workspace()
    assert saved.loaded.request is not None
    read = [option.name for option in saved.loaded.request.options]
    choices = {name: saved.choices[name] for name in ("problem", "data")}
    choices |= _changed(saved.choices, "rho", *read, *_VIEWING, *([] if saved.runs else _SETTINGS))
    _refuse_code(choices.get("step"))
    own = saved.files or saved.choices["data"] in (FILE, GIVEN)
    only_data = saved.choices | {"step": ""}
    return replace(
        words,
        choices=choices,
        runs=[_entrant(run, saved.loaded) for run in saved.runs] or [{}],
        rest_at=session.timeline.cursor,
        data=Workspace(only_data, saved.files, saved.loaded, [], None) if own else None,
    )


def _refuse_code(step: str | None) -> None:
    if is_code(restored_step(step)):
        raise InputError("The step is a rule in Python, which no lesson holds: use a formula.")


def _changed(values: dict[str, Any], *names: str) -> dict[str, Any]:
    usual = default_choices()
    return {name: _plain(values[name]) for name in names if values.get(name) != usual.get(name)}


def _plain(value: Any) -> Any:
    return value.item() if hasattr(value, "item") else value


def _entrant(run: Run, loaded: LoadedProblem) -> dict[str, Any]:
    def refusal(why: str) -> InputError:
        return InputError(
            f"Run #{run.number} {why}, which a lesson cannot repeat: "
            "remove it, or save a workspace."
        )

    settings = run.settings
    if is_code(settings.step):
        raise refusal("has a rule in Python")
    if run.branch:
        raise refusal("branches off another")
    if run.loaded.options != loaded.options or run.problem.shape != loaded.problem.shape:
        raise refusal("solves the problem as it was posed earlier")
    usual = resolve(run.problem, Settings(solver=settings.solver))
    entrant = {"solver": settings.solver, "step": settings.step, "rho": run.problem.rho}
    for name in _SETTINGS:
        if getattr(settings, name) != getattr(usual, name):
            entrant[name] = getattr(settings, name)
    if run.status == "stopped" and run.last:
        entrant["max_iter"] = run.last.iteration
    return {name: _plain(value) for name, value in entrant.items() if value is not None}
