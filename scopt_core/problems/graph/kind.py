"""Graph selection, as the rest of the program sees it."""

from collections.abc import Callable, Iterable
from threading import Event
from typing import Any

import numpy as np

from ...engine.methods import BASELINES, PRIMAL_FISTA, Entry, from_point
from ...engine.problem import Problem, RhoRange
from ...engine.records import Result
from ...errors import InputError
from ...export.tables import variable_names
from ...files.matrices import read_matrix
from ...files.source import Source
from ...kinds.kind import Highlights
from ...kinds.likeness import like_weights
from ...kinds.parts import TABLE, Recipe
from ...kinds.shared_options import SEED
from ...options import Option, Values, attached, attachment
from ...tuning.subsampling import SUBSAMPLES, ResampledKind
from ...tuning.suggestion import evidence_in, suggest_rho
from .active_set import ActiveSet
from .advice import advice
from .coordinate_descent import CoordinateDescent
from .criteria import CRITERIA, GAMMA
from .data import CovarianceData
from .dual_fista import DualFista
from .edges import SURE, edge_count, edge_scores, edges_of
from .fast import dual_ascent
from .formats import FORMATS, strongest_edges
from .problem import GraphSelection
from .quic import quic
from .reading import READER
from .resampling import GraphRows
from .samples import GRAPH_KINDS, faces_covariance, synthetic_graph
from .suite import SUITE

_DIAGONAL = Option("penalize_diagonal", bool, True, "Penalise the diagonal")
_AUTO_RHO = Option("auto_rho", bool, False, "Choose ρ from the data", flag=None)
_WEIGHTED, _WEIGHTS = attachment(
    "weighted", "Weights from a file", "weights", "the weights", fits=like_weights
)
_SIZES = (
    Option("p", int, 60, "Variables p", least=2, most=10_000),
    Option("n", int, 400, "Samples n", least=2, most=1_000_000),
)


def _synthetic(shape: str) -> Recipe:
    label = f"Synthetic graph: {shape}"
    return Recipe(label, (*_SIZES, SEED), lambda v: synthetic_graph(shape, v.p, v.n, v.seed))


class GraphKind(ResampledKind):
    problem, label = GraphSelection, "Graph selection"
    dataset, takes = CovarianceData, (TABLE,)
    suite = SUITE
    readers = (READER,)
    samples = {
        **{shape: _synthetic(shape) for shape in ("grid", *GRAPH_KINDS)},
        "faces": Recipe("Face pixels (real, p = 625)", (), lambda _: faces_covariance()),
    }
    options = _AUTO_RHO, _DIAGONAL, _WEIGHTED, _WEIGHTS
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
    stability_formats = "edges", "graphml", "npz", "mat", "report"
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

    def best_settings(self, values: Values) -> dict[str, Any]:
        return {_AUTO_RHO.name: True}

    def leaves_open(self, values: Values) -> str:
        return "ρ" * values.auto_rho

    def settle(
        self, problem: Any, values: Values, cancel: Event | None, progress: Callable[[str], object]
    ) -> tuple[Problem, str]:
        try:
            found = suggest_rho(
                problem,
                cancel=cancel,
                progress=lambda rho, _: progress(f"Trying ρ = {rho:.3g}"),
                **evidence_in(values.dataset, values),
            )
        except InputError as error:
            return problem, f"ρ is only a first guess; Tune can suggest one. {error}"
        chosen = f"Chose ρ = {found.rho:.5g}, to balance missed edges against false ones."
        return problem.with_rho(found.rho), " ".join([chosen, *found.notes])

    @property
    def rho_options(self) -> tuple[Option, ...]:
        return *super().rho_options, GAMMA, SUBSAMPLES

    def rows(self, problem: GraphSelection, samples: Any) -> GraphRows:
        return GraphRows.of(problem, samples)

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
        count = edge_count(result.solution)
        lines = {"Edges": f"{count:,}"}
        if result.stability is not None and count:
            sure = np.count_nonzero(result.stability[edges_of(result.solution)[:2]] >= SURE)
            lines["Stable edges"] = f"{sure:,} are in at least {SURE:.0%} of the subsamples"
        if result.converged and (words := advice(problem.with_rho(result.rho), count)):
            lines["Advice"] = words
        return lines

    def readings(self, problem: GraphSelection, result: Result) -> dict[str, Any]:
        return {} if result.stability is None else {"stability": result.stability}

    def pictures(self, problem: GraphSelection, solution: np.ndarray) -> dict[str, np.ndarray]:
        return {"Nonzeros of Θ, in black": (solution == 0).astype(float)}

    def highlights(self, result: Result) -> Highlights:
        names, edges = variable_names(result), strongest_edges(result)
        rows: list[Any] = [(names[i], names[j], f"{partial:+.3f}") for i, j, partial, _ in edges]
        header: tuple[str, ...] = "Variable", "Variable", "Partial correlation"
        if (shares := result.stability) is not None:
            header += ("Share of subsamples",)
            rows = [
                (*row, f"{shares[edge[:2]]:.0%}") for row, edge in zip(rows, edges, strict=True)
            ]
        return "Strongest edges", header, rows
