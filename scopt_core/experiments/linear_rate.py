"""Section 5.2.1: how ProxGrad1's last iterations depend on ρ."""

from collections import deque
from itertools import pairwise
from typing import Any

import numpy as np

from ..engine.records import Record
from ..engine.settings import Settings
from ..plotting import FAINT, INK, Chart, Mark, Plate, Series, nth_series
from ..problems.graph.problem import GraphSelection
from .graphs import graph_problems
from .trials import Inputs, Outcome, status, timed

_LAST = 100  # iterations over which the error is plotted and the rate is taken
_FEW = 20  # iterations over which the median of c_res is taken


class LocalNorm:
    """The geometry of ∇²f(Θ*) = W⊗W, which is diagonal in the eigenvectors of Θ*."""

    def __init__(self, optimum: np.ndarray) -> None:
        values, self.vectors = np.linalg.eigh(optimum)
        self.hessian = 1 / np.outer(values, values)
        self.condition = float(values[-1] / values[0]) ** 2

    def _squares(self, matrix: np.ndarray) -> np.ndarray:
        return (self.vectors.T @ matrix @ self.vectors) ** 2

    def length(self, matrix: np.ndarray) -> float:
        return float(np.sqrt(np.sum(self.hessian * self._squares(matrix))))

    def restricted_gap(self, direction: np.ndarray, lipschitz: float) -> float:
        """c_res = ‖(L·I − ∇²f(Θ*))d‖*/‖d‖, in the local norm at Θ* and its dual."""
        energies = self.hessian * self._squares(direction)
        return float(np.sqrt(np.average((lipschitz / self.hessian - 1) ** 2, weights=energies)))


def _measure(problem: GraphSelection, inputs: Inputs) -> tuple[dict[str, Any], list[float]]:
    tol = inputs.tol or 1e-8
    # Newton's last step squares the error, which leaves Θ* far closer than the gap can show.
    exact = Settings(solver="newton", tol=tol / 1000, inner_tolerance=0.01)
    reference = timed(problem, "Θ*", exact, inputs)
    norm = LocalNorm(reference.solution)
    tail: deque[Record] = deque(maxlen=min(_LAST, max(2**26 // reference.x.size, 3)) + 2)
    settings = Settings(solver="gradient", step="analytic", tol=tol)
    result = timed(problem, "ProxGrad1", settings, inputs, tail.append)
    records = list(tail)[:-1]  # the last holds the cleaned answer, not an iterate
    errors = [norm.length(record.x - reference.solution) for record in records]
    gaps = [
        norm.restricted_gap(move, record.lipschitz)  # a step is a multiple of its direction
        for record, following in pairwise(records[-_FEW - 1 :])
        if record.lipschitz and (move := following.x - record.x).any()
    ]
    measurable = len(errors) > 1 and errors[0] > 0
    row = {
        "rho": problem.rho,
        "status": status(result, inputs),
        "iterations": result.iterations,
        "choleskys": result.counts.choleskys,
        "seconds": result.seconds,
        "error": result.objective - min(reference.objective, result.objective),
        "c_res": float(np.median(gaps)) if gaps else None,
        "condition": norm.condition,
        "rate": (errors[-1] / errors[0]) ** (1 / (len(errors) - 1)) if measurable else None,
        "reference_gap": reference.gap,
    }
    return row, errors


def linear_rate(inputs: Inputs) -> Outcome:
    rhos = [0.6, 0.4] if inputs.quick else [percent / 100 for percent in range(60, 5, -5)]
    measured = [_measure(problem, inputs) for problem in graph_problems(inputs, rhos)]
    rows = [row for row, _ in measured]
    across = [row["rho"] for row in rows]
    gaps, conditions = (
        [Series(name, across, [row[name] for row in rows], INK)] for name in ("c_res", "condition")
    )
    half = Mark("HLines", {"y": [0.5]}, {"colour": FAINT, "dash": "dotted"})
    tails = [
        nth_series(index, f"ρ = {row['rho']:g}", np.arange(-len(errors), 0), errors)
        for index, (row, errors) in enumerate(measured[:: max((len(measured) - 1) // 2, 1)])
    ]
    charts = [
        Chart("Restricted gap c_res", gaps, [half], across="ρ", y_range=(0, None)),
        Chart("Condition number of ∇²f(Θ*)", conditions, across="ρ", y_scale="log"),
        Chart(
            "‖Θ − Θ*‖ in the local norm", tails, across="Iterations before the end", y_scale="log"
        ),
    ]
    figure = Plate(charts, legend={series.name: series for series in tails})
    remarks = [
        f"c_res is the median over the last {_FEW} iterations; under 0.5 it proves a linear rate.",
        f"rate is the mean factor by which ‖Θ − Θ*‖ fell in each of the last {_LAST}, or fewer.",
        "Θ* comes from proximal Newton, with the duality gap reference_gap.",
    ]
    return Outcome(rows, remarks, figure)
