"""Sections 5.2.2 and 5.2.3: the proximal gradient methods against their usual rivals."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from ..engine.problem import Problem
from ..engine.records import Result
from ..engine.settings import Settings
from ..imaging.quality import psnr
from ..io import read_counts, read_psf, read_regression
from ..kinds.scores import support_scores
from ..problems.lasso.problem import ScaledLasso
from ..problems.poisson.problem import PoissonImaging
from ..samples import picture, simulate_counts, synthetic_regression
from ..studies.race import Descent
from .trials import Inputs, Outcome, error_figure, heat, row

_ANALYTIC = Settings(solver="gradient", step="analytic")
_GREEDY = Settings(solver="gradient", step="greedy")


def _compare(
    problems: Sequence[Problem],
    methods: Mapping[str, Settings],
    inputs: Inputs,
    accuracy: float,
    scores: Callable[[Result], dict[str, Any]],
) -> Outcome:
    """Each stops by its own rule, so the table also has the cost of one common accuracy."""
    methods = {name: replace(settings, tol=inputs.tol) for name, settings in methods.items()}
    heats, rows = [], []
    for problem in problems:
        if inputs.cancel.is_set():
            break
        descents = {name: Descent() for name in methods}
        heats.append(each := heat(problem, methods, inputs, descents))
        for name, result in each.results.items():
            cost = descents[name].cost(each.optimum + accuracy) or {}
            reached = {f"{key}_to_target": cost.get(key) for key in ("iterations", "seconds")}
            work = {"products": result.counts.products}
            rows.append(row(each, name, inputs, **work) | reached | scores(result))
    remarks = [*(each.source for each in heats), f"The target is F − F* ≤ {accuracy:.2g}."]
    return Outcome(rows, remarks, error_figure(heats))


def imaging(inputs: Inputs) -> Outcome:
    boundary = inputs.boundary or "reflect"
    if inputs.data is None:
        clean, psf = (
            picture("camera", 32 if inputs.quick else 256),
            read_psf(inputs.psf or "disk:2"),
        )
        data = simulate_counts(clean, peak=100, psf=psf, boundary=boundary, name="Cameraman")
    else:
        data = read_counts(inputs.data, psf=read_psf(inputs.psf))
    inputs.note(f"{data.name}: {' '.join(data.notes)}")
    counts = data.counts
    if inputs.quick and max(counts.shape) > 32:
        top, left = (max(side - 32, 0) // 2 for side in counts.shape)
        counts = counts[top : top + 32, left : left + 32]
        inputs.note("Kept the central 32×32 pixels.")
    problem = PoissonImaging(counts, psf=data.psf, boundary=boundary)
    # The paper's two values of ρ are a factor of 2.5 apart.
    rhos = inputs.rhos or [problem.rho, 2.5 * problem.rho][: 1 if inputs.quick else 2]

    def scores(result: Result) -> dict[str, Any]:
        return {} if data.truth is None else {"psnr": psnr(data.truth, result.solution)}

    methods = {"ProxGrad2g": _GREEDY, "ProxGrad2": _ANALYTIC, "SPIRAL": Settings(solver="spiral")}
    accuracy = 2 * (inputs.tol or problem.default_tol())
    return _compare([problem.with_rho(rho) for rho in rhos], methods, inputs, accuracy, scores)


def lasso(inputs: Inputs) -> Outcome:
    if inputs.data is not None:
        data = read_regression(inputs.data, response=inputs.response)
    else:
        data = synthetic_regression(*((150, 500, 18) if inputs.quick else (3000, 10_000, 360)))
    inputs.note(f"{data.name}: {' '.join(data.notes)}")
    problem = ScaledLasso(data.features, data.response)
    # The paper's ρ at n = 3000 scales as 1/n, as its run at n = 15000 shows.
    largest = 3 / len(data.response) if inputs.data is None else problem.rho
    rhos = inputs.rhos or [
        largest / divisor for divisor in ([1.5] if inputs.quick else [1, 1.5, 2])
    ]

    def scores(result: Result) -> dict[str, Any]:
        if data.truth is None:
            return {"nonzeros": result.nonzeros}
        overlap = support_scores(data.truth, result.solution).recall
        return {"nonzeros": result.nonzeros, "overlap": overlap}

    methods = {
        "ProxGrad3g": _GREEDY,
        "ProxGrad3": _ANALYTIC,
        "FISTA": Settings(solver="fista"),
        "ISTA": Settings(solver="ista"),
    }
    accuracy = inputs.tol or problem.default_tol()
    return _compare([problem.with_rho(rho) for rho in rhos], methods, inputs, accuracy, scores)
