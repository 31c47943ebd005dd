"""Every solver and subsolver, and which go together. The app and the command line read this."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import product
from typing import Any, NamedTuple

from ..devices import Device
from ..errors import InputError
from ..problems.graph.active_set import ActiveSet
from ..problems.graph.coordinate_descent import CoordinateDescent
from ..problems.graph.dual_fista import DualFista
from ..problems.graph.quic import quic
from ..problems.mri.primal_dual import PrimalDual
from ..problems.poisson.spiral import spiral
from .auto import fastest
from .baselines import fista, ista
from .context import Context
from .loop import Metric, descend
from .metrics.gradient import GradientMetric
from .metrics.newton import NewtonMetric
from .metrics.quasi_newton import QuasiNewtonMetric
from .objective import Point
from .problem import Problem
from .settings import Settings
from .start import Start, first_point
from .steps import STEP_RULES
from .stopping import Progress, Referee
from .subsolvers.primal_fista import PrimalFista

Method = Callable[[Problem, Start | None, Context], Iterator[Progress]]

PROBLEMS = {
    "graph": "Graph selection",
    "poisson": "Poisson imaging",
    "lasso": "Lasso, unknown variance",
    "bpdn": "Compressed-sensing MRI",
    "custom": "Your own problem",
}
_ALL = tuple(PROBLEMS)
_NO_BARRIER = ("graph", "poisson", "lasso", "custom")


@dataclass(frozen=True)
class Entry:
    label: str
    help: str
    kinds: tuple[str, ...]  # the problems that it solves
    run: Any  # a solver's `Method`, or a subsolver's class
    default_step: str | None = None  # None: it takes no step rule
    max_iter: int = 100_000
    cpu_only: bool = False


def _from_point(method: Callable[[Point], Iterator[Progress]]) -> Method:
    return lambda problem, start, context: method(first_point(problem, start, context))


def _with_metric(metric: Callable[[Settings], Metric], **patience: Any) -> Method:
    def method(point: Point) -> Iterator[Progress]:
        settings = point.context.settings
        rule = STEP_RULES[str(settings.step)](settings)
        return descend(point, metric(settings), rule, Referee(point.objective, **patience))

    return _from_point(method)


SUBSOLVERS = {
    "dual-fista": Entry(
        "Dual FISTA (DPNGS)",
        "Solves the dual of the subproblem with matrix products alone.",
        ("graph",),
        DualFista,
    ),
    "primal-dual": Entry(
        "Primal-dual",
        "Chambolle–Pock, inverting the barrier's Hessian in the Fourier basis.",
        ("bpdn",),
        PrimalDual,
    ),
    "primal-fista": Entry(
        "Primal FISTA",
        "Accelerated proximal gradient on the subproblem; it needs only Hessian products.",
        _NO_BARRIER,
        PrimalFista,
    ),
    "active-set": Entry(
        "Active set (FastAS)",
        "Guesses which entries are nonzero and solves for them by conjugate gradients.",
        ("graph",),
        ActiveSet,
    ),
    "coordinate-descent": Entry(
        "Coordinate descent (BCDC)",
        "Minimises over one entry at a time, in compiled code.",
        ("graph",),
        CoordinateDescent,
        cpu_only=True,
    ),
}

SOLVERS = {
    "auto": Entry(
        "Auto (fastest)", "The fastest method that we have for this problem.", _ALL, fastest
    ),
    "newton": Entry(
        "Proximal Newton",
        "Uses the Hessian as its metric: few iterations, each costly.",
        _ALL,
        _with_metric(
            lambda settings: NewtonMetric(SUBSOLVERS[str(settings.subsolver)].run()),
            window=0.9,
            at_least=2,
        ),
        default_step="forward",
        max_iter=5000,
    ),
    "quasi-newton": Entry(
        "Proximal quasi-Newton",
        "Learns its metric from gradients: BFGS on small problems, L-BFGS otherwise.",
        _ALL,
        _with_metric(lambda _: QuasiNewtonMetric()),
        default_step="forward",
    ),
    "gradient": Entry(
        "Proximal gradient (ProxGrad)",
        "Uses a multiple of the identity as its metric: many iterations, each cheap.",
        _ALL,
        _with_metric(lambda _: GradientMetric()),
        default_step="greedy",
    ),
    "quic": Entry(
        "QUIC (baseline)",
        "Newton's method with a few sweeps of coordinate descent and backtracking.",
        ("graph",),
        _from_point(quic),
        max_iter=5000,
        cpu_only=True,
    ),
    "spiral": Entry(
        "SPIRAL-TAP (baseline)",
        "Barzilai–Borwein steps with a non-monotone search, and an ε inside the logarithm.",
        ("poisson",),
        _from_point(spiral),
    ),
    "fista": Entry(
        "FISTA (baseline)",
        "Accelerated proximal gradient with backtracking and restarts.",
        _NO_BARRIER,
        _from_point(fista),
    ),
    "ista": Entry(
        "ISTA (baseline)",
        "Plain proximal gradient with backtracking.",
        _NO_BARRIER,
        _from_point(ista),
    ),
}


class Option(NamedTuple):
    name: str
    label: str
    help: str


def _options(entries: dict[str, Entry], kind: str) -> list[Option]:
    return [Option(name, e.label, e.help) for name, e in entries.items() if kind in e.kinds]


def solvers_for(kind: str) -> list[Option]:
    return _options(SOLVERS, kind)


def steps_for(solver: str) -> list[Option]:
    """Empty for a solver that chooses its own steps."""
    rules = STEP_RULES if SOLVERS[solver].default_step else {}
    return [Option(name, rule.label, str(rule.__doc__)) for name, rule in rules.items()]


def subsolvers_for(kind: str, solver: str) -> list[Option]:
    """The default comes first. Only Newton has a choice."""
    return _options(SUBSOLVERS, kind) if solver == "newton" else []


def combinations(kind: str) -> Iterator[Settings]:
    """Every valid solver × step × subsolver for this kind of problem."""

    def names(options: list[Option]) -> list[str | None]:
        return [option.name for option in options] or [None]

    for solver, *_ in solvers_for(kind):
        for step, subsolver in product(
            names(steps_for(solver)), names(subsolvers_for(kind, solver))
        ):
            yield Settings(solver=solver, step=step, subsolver=subsolver)


def resolve(problem: Problem, settings: Settings) -> Settings:
    """The settings with every default filled in, or `InputError` if they do not go together."""
    kind, solver = problem.kind, settings.solver
    _choose("solver", solver, solvers_for(kind), kind)
    entry, steps, subsolvers = SOLVERS[solver], steps_for(solver), subsolvers_for(kind, solver)
    if settings.step and not steps:
        takers = [option.name for option in solvers_for(kind) if steps_for(option.name)]
        raise InputError(
            f"The {solver} solver chooses its own steps: leave the step out, "
            f"or choose a solver from {', '.join(takers)}."
        )
    if settings.subsolver and not subsolvers:
        raise InputError(
            f"The {solver} solver takes no subsolver: leave it out, or choose the newton solver."
        )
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


def _choose(what: str, name: str | None, options: list[Option], kind: str) -> str | None:
    names = [option.name for option in options]
    if name is not None and name not in names:
        raise InputError(
            f"The {kind} problem has no {what} called {name!r}: choose from {', '.join(names)}."
        )
    return name
