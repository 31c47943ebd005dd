"""Section 5.1: proximal Newton on graph selection, by step rule and by subsolver."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from ..engine.settings import Settings
from ..io import read_covariance
from ..problems.graph.problem import GraphSelection
from ..samples import faces_covariance
from .trials import Inputs, Outcome, error_figure, heat, row


def graph_problems(inputs: Inputs, rhos: Sequence[float]) -> Iterator[GraphSelection]:
    data = faces_covariance() if inputs.data is None else read_covariance(inputs.data)
    inputs.note(f"{data.name}: {' '.join(data.notes)}")
    covariance = data.covariance
    if inputs.quick or inputs.data is None:
        # Neighbouring pixels are so alike that the slower methods would only meet the time limit.
        stride = -(-len(covariance) // (25 if inputs.quick else 160))
        covariance = covariance[::stride, ::stride]
        inputs.note(f"Kept {len(covariance)} evenly spaced variables.")
    problems = [GraphSelection(covariance, rho) for rho in inputs.rhos or rhos]
    return (problem for problem in problems if not inputs.cancel.is_set())


def _compare(inputs: Inputs, methods: Mapping[str, Settings]) -> Outcome:
    methods = {name: replace(settings, tol=inputs.tol) for name, settings in methods.items()}
    rhos = [0.5] if inputs.quick else [0.5, 0.1]
    heats = [heat(problem, methods, inputs) for problem in graph_problems(inputs, rhos)]
    rows = [
        row(each, name, inputs, choleskys=result.counts.choleskys, products=result.counts.products)
        | {"gap": result.gap, "density": result.nonzeros / result.solution.size}
        for each in heats
        for name, result in each.results.items()
    ]
    remark = "Choleskys and products are the algorithm's own, without those for the certificate."
    return Outcome(rows, [*(each.source for each in heats), remark], error_figure(heats))


def _newton(step: str = "forward", subsolver: str = "dual-fista") -> Settings:
    return Settings(solver="newton", step=step, subsolver=subsolver, max_iter=200)


def line_searches(inputs: Inputs) -> Outcome:
    steps = {
        "NoLS": "analytic",
        "BtkLS": "backtracking",
        "E-BtkLS": "enhanced-backtracking",
        "FwLS": "forward",
    }
    # With no line search the damped phase can be long, so there is no cap but the time.
    return _compare(inputs, {n: replace(_newton(step), max_iter=None) for n, step in steps.items()})


def subsolvers(inputs: Inputs) -> Outcome:
    """The caps on iterations are the paper's."""
    methods = {
        "pFISTA": _newton(subsolver="primal-fista"),
        "dFISTA": _newton(subsolver="dual-fista"),
        "FastAS": _newton(subsolver="active-set"),
        "BCDC": _newton(subsolver="coordinate-descent"),
        "QUIC": Settings(solver="quic", max_iter=200),
        "ProxGrad1": Settings(solver="gradient", step="analytic", max_iter=10_000),
    }
    return _compare(inputs, methods)
