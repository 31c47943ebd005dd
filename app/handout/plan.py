"""Which runs a handout holds: the source's own, the other step rules, and both at other ρ."""

from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from scopt_core import InputError, Settings
from scopt_core.engine.methods import resolve
from scopt_core.engine.steps import PAPERS_RULES
from scopt_core.kinds.parts import Dataset
from scopt_core.loading.request import LoadedProblem
from scopt_core.problems.custom import playground

from ..lessons import LESSONS, Lesson, file
from ..state import workspace
from ..state.arrival import request_for
from ..state.choices import Choices
from ..state.runs import MOST_RUNS, Run

_FACTORS = tuple(2 ** (2 * at / 3) for at in range(-3, 4))  # of ρ, from a quarter to four times
_IN_THE_PLANE = (0.0, 0.5, 1.0, 2.0, 3.0, 4.0, 6.0, 8.0)
_MOST_TRACKS = 56
_STEPS_IN_THE_PLANE = 60


class Plan(NamedTuple):
    lesson: Lesson
    runs: list[Run]  # at their own ρ; a saved one has ended, and the others have not begun
    own: int  # how many of them, from the first, are the source's
    rhos: list[list[float]]  # for each stop of the slider, that of each run
    home: int  # the stop at which the runs are


def plan_for(source: str) -> Plan:
    """`source` is the name of one of our lessons, or the path of a lesson or a workspace."""
    if source in LESSONS:
        return of_lesson(LESSONS[source])
    if not Path(source).exists() and not Path(source).suffix:
        raise InputError(
            f"There is no lesson called {source!r}: give a file, or one of {', '.join(LESSONS)}."
        )
    if workspace.is_workspace(source):
        return _of_workspace(workspace.read(source), Path(source).stem)
    if Path(source).suffix.lower() in (file.ENDING, ".toml", ".txt"):
        return of_lesson(file.read(source))
    raise InputError(
        f"{Path(source).name} is no lesson or workspace: "
        f"open it in the app, and save a {file.ENDING} or {workspace.ENDING} file there."
    )


def of_lesson(lesson: Lesson) -> Plan:
    choices = Choices()
    choices.change(**lesson.choices)
    if lesson.view == "playground":
        return _in_the_plane(lesson, choices)
    return _widened(lesson, _runs(_loaded(lesson, choices), choices, lesson.runs or [{}]))


def _loaded(lesson: Lesson, choices: Choices) -> LoadedProblem:
    if (saved := lesson.data) is None:
        return request_for(choices.values(), {}).load().settled()
    bare = type(saved.loaded.dataset) is Dataset
    given = saved.loaded.problem if bare else saved.loaded.dataset
    then, now = (
        request_for(values, dict(saved.files), given)
        for values in (saved.choices, choices.values())
    )
    return saved.loaded if then.key == now.key else now.load()


def _of_workspace(saved: workspace.Workspace, name: str) -> Plan:
    choices = Choices()
    choices.change(**saved.choices | {"device": "cpu"})
    loaded = saved.loaded
    title = f"{loaded.kind.label}: {loaded.dataset.name or name}"
    runs = saved.runs or _runs(loaded, choices, [{}])
    return _widened(Lesson(title=title, picture=True), runs)


def _runs(loaded: LoadedProblem, choices: Choices, entrants: list[dict]) -> list[Run]:
    usual = loaded.problem.rho if choices.rho is None else choices.rho
    runs = []
    for at, entrant in enumerate(entrants):
        problem = loaded.problem.with_rho(entrant.get("rho", usual))
        settings = resolve(problem, choices.settings(**entrant))
        runs.append(Run(at + 1, at, loaded, problem, settings, 0))
    return runs


def _in_the_plane(lesson: Lesson, choices: Choices) -> Plan:
    start, rho = playground.START, choices.playground_rho
    if choices.start_x is not None and choices.start_y is not None:
        start = playground.pulled_inside(choices.start_x, choices.start_y)
    problem = playground.polygon_problem(start, rho)
    choices.change(problem=problem.kind)
    choices.change(solver=choices.playground_solver, tol=None, max_iter=_STEPS_IN_THE_PLANE)
    choices.change(rho=rho)
    entrants = lesson.runs or [{"step": choices.playground_step}]
    own = _runs(LoadedProblem(Dataset(), problem, {}), choices, entrants)
    runs, rhos = _with_other_rules(own), sorted({*_IN_THE_PLANE, rho})
    return Plan(lesson, runs, len(own), [[each] * len(runs) for each in rhos], rhos.index(rho))


def _widened(lesson: Lesson, own: list[Run]) -> Plan:
    runs = _with_other_rules(own)

    def sensible(factor: float) -> bool:
        spans = [(run.loaded.rho_range, factor * run.problem.rho) for run in own]
        return any(rho > 0 and span.low <= rho <= span.high for span, rho in spans)

    factors = _FACTORS if len(runs) * len(_FACTORS) <= _MOST_TRACKS else _FACTORS[::3]
    kept = [factor for factor in factors if factor == 1 or sensible(factor)]
    rhos = [[_moved(run.problem.rho, factor) for run in runs] for factor in kept]
    return Plan(lesson, runs, len(own), rhos, kept.index(1))


def _moved(rho: float, factor: float) -> float:
    return rho if factor == 1 else float(f"{rho * factor:.2g}")


def _with_other_rules(own: list[Run]) -> list[Run]:
    """The paper's rules, under the first solver that takes one. Colour has no line search."""
    model = next((run for run in own if run.settings.step), own[0])
    settings, problem = model.settings, model.problem
    if problem.channels[1:]:
        return own
    if not settings.step:
        settings = Settings(solver=model.loaded.kind.usual_rival, tol=settings.tol)
    used = [run.settings.step for run in own if run.settings.solver == settings.solver]
    colours = sorted(set(range(MOST_RUNS)) - {run.colour for run in own})
    steps = [step for step in PAPERS_RULES if step not in used]
    first = max(run.number for run in own) + 1
    others = []
    for at, (step, colour) in enumerate(zip(steps, colours, strict=False)):
        rival = resolve(problem, replace(settings, step=step, device="cpu"))
        others.append(Run(first + at, colour, model.loaded, problem, rival, 0))
    return own + others
