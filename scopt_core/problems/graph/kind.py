"""Graph selection, as the rest of the program sees it."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from ...engine.methods import BASELINES, PRIMAL_FISTA, Entry, from_point
from ...engine.problem import Problem, RhoRange
from ...engine.records import Result
from ...export.tables import variable_names
from ...files.matrices import read_matrix
from ...files.source import Source
from ...kinds.kind import Highlights, Kind
from ...kinds.likeness import like_weights
from ...kinds.parts import TABLE, Dataset, Recipe
from ...kinds.shared_options import SEED, TRANSPOSE, VARIABLE
from ...options import Option, Values, attached, attachment
from .active_set import ActiveSet
from .coordinate_descent import CoordinateDescent
from .criteria import CRITERIA
from .data import CovarianceData
from .dual_fista import DualFista
from .edges import edge_count, edge_scores
from .fast import dual_ascent
from .formats import FORMATS, strongest_edges
from .problem import GraphSelection
from .quic import quic
from .reader import read_covariance
from .samples import GRAPH_KINDS, faces_covariance, synthetic_graph
from .suite import SUITE

_INPUT = Option(
    "input",
    str,
    "auto",
    "The table is",
    "Automatic takes a square symmetric matrix for a covariance, and all else for samples.",
    choices={"auto": "Automatic", "covariance": "A covariance", "samples": "Samples"},
    per_file=True,
)
_CORRELATIONS = Option("correlations", bool, True, "Standardise samples", flag="standardize")
_DIAGONAL = Option("penalize_diagonal", bool, True, "Penalise the diagonal")
_WEIGHTED, _WEIGHTS = attachment(
    "weighted", "Weights from a file", "weights", "the weights", fits=like_weights
)
_SIZES = (
    Option("p", int, 60, "Variables p", least=2, most=10_000),
    Option("n", int, 400, "Samples n", least=2, most=1_000_000),
)


def _read(values: Values) -> Dataset:
    return read_covariance(
        values.data_file,
        kind=values.input,
        standardize=values.correlations,
        transpose=values.transpose,
        variable=values.variable or None,
    )


def _synthetic(shape: str) -> Recipe:
    label = f"Synthetic graph: {shape}"
    return Recipe(label, (*_SIZES, SEED), lambda v: synthetic_graph(shape, v.p, v.n, v.seed))


class GraphKind(Kind):
    problem, label = GraphSelection, "Graph selection"
    dataset, takes = CovarianceData, (TABLE,)
    suite = SUITE
    readers = (Recipe("a table", (_INPUT, VARIABLE, _CORRELATIONS, TRANSPOSE), _read),)
    samples = {
        **{shape: _synthetic(shape) for shape in ("grid", *GRAPH_KINDS)},
        "faces": Recipe("Face pixels (real, p = 625)", (), lambda _: faces_covariance()),
    }
    options = _DIAGONAL, _WEIGHTED, _WEIGHTS
    baselines = (
        Entry(
            "quic",
            "QUIC (baseline)",
            "Newton's method with a few sweeps of coordinate descent and backtracking.",
            from_point(quic),
            max_iter=5000,
            cpu_only=True,
        ),
        *BASELINES,
    )
    subsolvers = (
        Entry(
            "dual-fista",
            "Dual FISTA (DPNGS)",
            "Solves the dual of the subproblem with matrix products alone.",
            DualFista,
        ),
        PRIMAL_FISTA,
        Entry(
            "active-set",
            "Active set (FastAS)",
            "Guesses which entries are nonzero and solves for them by conjugate gradients.",
            ActiveSet,
        ),
        Entry(
            "coordinate-descent",
            "Coordinate descent (BCDC)",
            "Minimises over one entry at a time, in compiled code.",
            CoordinateDescent,
            cpu_only=True,
        ),
    )
    fastest, usual_rival = staticmethod(dual_ascent), "newton"
    criteria, formats = CRITERIA, FORMATS
    stored_arrays, stored_options = ("covariance", "weights", "names"), (_DIAGONAL,)

    def pose(self, data: CovarianceData, values: Values) -> Problem:
        weights = attached(values, _WEIGHTS)
        return GraphSelection(
            data.covariance,
            values.rho,
            penalize_diagonal=values.penalize_diagonal,
            weights=None if weights is None else read_matrix(weights),
            names=data.names,
        )

    def read_solution(self, source: Source, variable: str | None, values: Values) -> np.ndarray:
        return read_matrix(source, variable=variable)

    def tiny_runs(self) -> Iterable[tuple[Problem, str]]:
        table = np.random.default_rng(0).random((12, 8))
        return [(GraphSelection(table.T @ table / 4, 0.05), name) for name in ("auto", "quic")]

    def sweep_span(self, rhos: RhoRange) -> tuple[float, float]:
        """Denser graphs are slow to solve and cannot be read."""
        return max(rhos.low, rhos.default / 5), rhos.high

    def quality(self, truth: np.ndarray, solution: np.ndarray) -> dict[str, float]:
        return edge_scores(truth, solution)._asdict()

    def edges(self, solution: np.ndarray) -> int:
        return edge_count(solution)

    def facts(self, problem: GraphSelection, result: Result) -> dict[str, str]:
        return {"Edges": f"{edge_count(result.solution):,}"}

    def pictures(self, problem: GraphSelection, solution: np.ndarray) -> dict[str, np.ndarray]:
        return {"Nonzeros of Θ, in black": (solution == 0).astype(float)}

    def highlights(self, result: Result) -> Highlights:
        names, edges = variable_names(result), strongest_edges(result)
        rows: list[Any] = [(names[i], names[j], f"{partial:+.3f}") for i, j, partial, _ in edges]
        return "Strongest edges", ("Variable", "Variable", "Partial correlation"), rows
