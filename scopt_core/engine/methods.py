"""The general solvers, those that each problem adds, and which go together."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from ..devices import Device
from ..errors import InputError
from .baselines import fista, ista
from .context import Context
from .formula import is_formula
from .loop import Metric, descend
from .metrics.gradient import DiagonalMetric, GradientMetric
from .metrics.newton import NewtonMetric
from .metrics.quasi_newton import QuasiNewtonMetric
from .objective import Point
from .own_rules import check_rule, is_code, rule_for
from .problem import Problem
from .settings import Settings
from .start import Start, first_point
from .steps import STEP_RULES
from .stopping import Progress, Referee
from .subsolvers.primal_fista import PrimalFista

Method = Callable[[Problem, Start | None, Context], Iterator[Progress]]


@dataclass(frozen=True)
class Entry:
    """A solver, a subsolver or a step rule."""

    name: str
    label: str
    help: str
    run: Any = None  # a solver's `Method`, or a subsolver's class
    default_step: str | None = None  # None: it takes no step rule
    max_iter: int = 100_000
    cpu_only: bool = False


def from_point(method: Callable[[Point], Iterator[Progress]]) -> Method:
    return lambda problem, start, context: method(first_point(problem, start, context))


def _with_metric(metric: Callable[[Settings], Metric], **patience: Any) -> Method:
    def method(point: Point) -> Iterator[Progress]:
        settings = point.context.settings
        referee = Referee(point.objective, **patience)
        return descend(point, metric(settings), rule_for(settings), referee)

    return from_point(method)


_AUTO = Entry("auto", "Auto (fastest)", "The fastest method that we have for this problem.")
_PAPERS = (
    Entry(
        "newton",
        "Proximal Newton",
        "Uses the Hessian as its metric: few iterations, each costly.",
        _with_metric(
            lambda settings: NewtonMetric(SUBSOLVERS[str(settings.subsolver)].run()),
            window=0.9,
            at_least=2,
        ),
        default_step="forward",
        max_iter=5000,
    ),
    Entry(
        "quasi-newton",
        "Proximal quasi-Newton",
        "Learns its metric from gradients: BFGS on small problems, L-BFGS otherwise.",
        _with_metric(lambda _: QuasiNewtonMetric()),
        default_step="forward",
    ),
    Entry(
        "gradient",
        "Proximal gradient (ProxGrad)",
        "Uses a multiple of the identity as its metric: many iterations, each cheap.",
        _with_metric(lambda _: GradientMetric()),
        default_step="greedy",
    ),
    Entry(
        "diagonal",
        "Proximal gradient, diagonal metric",
        "Gives each variable a step of its own: for data whose scales differ widely.",
        _with_metric(lambda _: DiagonalMetric()),
        default_step="greedy",
    ),
)
BASELINES = (
    Entry(
        "fista",
        "FISTA (baseline)",
        "Accelerated proximal gradient with backtracking and restarts.",
        from_point(fista),
    ),
    Entry(
        "ista", "ISTA (baseline)", "Plain proximal gradient with backtracking.", from_point(ista)
    ),
)
PRIMAL_FISTA = Entry(
    "primal-fista",
    "Primal FISTA",
    "Accelerated proximal gradient on the subproblem; it needs only Hessian products.",
    PrimalFista,
)

SOLVERS: dict[str, Entry] = {}  # of all problems, by name
SUBSOLVERS: dict[str, Entry] = {}
_OFFERED: dict[str, tuple[list[Entry], list[Entry]]] = {}  # the same two, by kind of problem


def offer(
    kind: str, fastest: Method, baselines: Sequence[Entry], subsolvers: Sequence[Entry]
) -> None:
    solvers = [replace(_AUTO, run=fastest), *_PAPERS, *baselines]
    _OFFERED[kind] = solvers, list(subsolvers)
    SOLVERS.update({entry.name: entry for entry in solvers})
    SUBSOLVERS.update({entry.name: entry for entry in subsolvers})


def method_for(kind: str, solver: str) -> Method:
    return next(entry.run for entry in solvers_for(kind) if entry.name == solver)


def solvers_for(kind: str) -> list[Entry]:
    return _OFFERED[kind][0]


def steps_for(solver: str) -> list[Entry]:
    """Empty for a solver that chooses its own steps."""
    rules = STEP_RULES if SOLVERS[solver].default_step else {}
    return [Entry(name, rule.label, str(rule.__doc__)) for name, rule in rules.items()]


def subsolvers_for(kind: str, solver: str) -> list[Entry]:
    """The default comes first. Only Newton has a choice."""
    return _OFFERED[kind][1] if solver == "newton" else []


def combinations(
    kind: str,
    solvers: Sequence[str] | None = None,
    steps: Sequence[Any] | None = None,
    subsolvers: Sequence[str] | None = None,
) -> list[dict[str, Any]]:
    """Each solver × step × subsolver, as fields of `Settings`.

    A list that is None stands for all that are valid, and an empty one for the default. A solver
    that takes no step or no subsolver comes once without.
    """

    def among(names: Sequence[str] | None, valid: list[Entry]) -> Sequence[Any]:
        return (valid and ([entry.name for entry in valid] if names is None else names)) or [None]

    return [
        {"solver": solver, "step": step, "subsolver": subsolver}
        for solver in filter(None, among(solvers, solvers_for(kind)))
        for step in among(steps, steps_for(solver))
        for subsolver in among(subsolvers, subsolvers_for(kind, solver))
    ]


def resolve(problem: Problem, settings: Settings) -> Settings:
    """The settings with every default filled in, or `InputError` if they do not go together."""
    kind, solver = problem.kind, settings.solver
    _choose("solver", solver, solvers_for(kind), kind)
    entry, steps, subsolvers = SOLVERS[solver], steps_for(solver), subsolvers_for(kind, solver)
    own = is_code(settings.step) or is_formula(settings.step)
    if (own or settings.step) and not steps:
        takers = [option.name for option in solvers_for(kind) if steps_for(option.name)]
        raise InputError(
            f"The {solver} solver chooses its own steps: leave the step out, "
            f"or choose a solver from {', '.join(takers)}."
        )
    if settings.subsolver and not subsolvers:
        raise InputError(
            f"The {solver} solver takes no subsolver: leave it out, or choose the newton solver."
        )
    if own:
        check_rule(step := settings.step)
    else:
        step = _choose("step", settings.step or entry.default_step, steps, kind)
    default_subsolver = subsolvers[0].name if subsolvers else None
    subsolver = _choose("subsolver", settings.subsolver or default_subsolver, subsolvers, kind)
    device = settings.device.name if isinstance(settings.device, Device) else settings.device
    limited = problem._cpu_only()
    if entry.cpu_only or (subsolver and SUBSOLVERS[subsolver].cpu_only):
        limited = f"The {subsolver or solver} {'subsolver' if subsolver else 'solver'}"
    if limited and device == "cuda":
        raise InputError(f"{limited} runs on the CPU only: choose the cpu device.")
    return replace(
        settings,
        step=step,
        subsolver=subsolver,
        tol=settings.tol or problem.default_tol(),
        max_iter=entry.max_iter if settings.max_iter is None else settings.max_iter,
    )


def _choose(what: str, name: str | None, options: list[Entry], kind: str) -> str | None:
    names = [option.name for option in options]
    if name is not None and name not in names:
        raise InputError(
            f"The {kind} problem has no {what} called {name!r}: choose from {', '.join(names)}."
        )
    return name
