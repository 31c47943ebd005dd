"""python -m benchmarks.choosing --data FOLDER: the edge F1 of each way to choose a graph's ρ."""

import argparse
import os
import time
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from scopt_core import GraphSelection, io, solve, suggest_rho, sweep
from scopt_core.warmup import warm_up

from . import known_graphs as known

METHODS = ("recovery", "ebic", "stars", "cross-validation")


def f1(edges: np.ndarray, precision: np.ndarray) -> float:
    true, drawn = np.triu(edges, 1), np.triu(precision, 1) != 0
    return 2 * (true & drawn).sum() / (true.sum() + drawn.sum())


def best_f1(problem: GraphSelection, edges: np.ndarray) -> float:
    """Over values of ρ that are 4% apart, until so many edges are drawn that none can win."""
    best, true = 0.0, edges.sum() / 2
    for point in sweep(problem, problem.rho_range().high / 1.04 ** np.arange(150)):
        best = max(best, f1(edges, point.result.solution))
        if 2 * true / (true + (point.edges or 0)) < best:
            break
    return best


def scores(graph: known.KnownGraph, methods: Sequence[str], diagonal: bool) -> list[float]:
    """The best F1, and then each method's."""
    problem = GraphSelection(np.corrcoef(graph.samples.T), penalize_diagonal=diagonal)
    rhos = (suggest_rho(problem, method=name, samples=graph.samples).rho for name in methods)
    chosen = [f1(graph.edges, solve(problem.with_rho(rho)).solution) for rho in rhos]
    return [max(best_f1(problem, graph.edges), *chosen), *chosen]


def _row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def table(
    title: str, graphs: Iterable[known.KnownGraph], methods: Sequence[str], diagonal: bool
) -> None:
    print()
    _row(title, "best ρ", *methods)
    _row("---", *["--:"] * (1 + len(methods)))
    shares = []
    for graph in graphs:
        best, *chosen = scores(graph, methods, diagonal)
        shares.append(np.array(chosen) / best)
        _row(graph.name, *(f"{score:.2f}" for score in (best, *chosen)))
    _row("mean share of the best", "", *(f"{share:.1%}" for share in np.mean(shares, axis=0)))
    _row("least share", "", *(f"{share:.0%}" for share in np.min(shares, axis=0)))
    _row(f"under 80%, of {len(shares)}", "", *(np.array(shares) < 0.8).sum(axis=0))


def estrogen(folder: Path) -> None:
    problem = GraphSelection(io.read_covariance(folder / "estrogen.mat").covariance)
    began, used = time.perf_counter(), time.process_time()
    rho = suggest_rho(problem).rho
    seconds, used = time.perf_counter() - began, time.process_time() - used
    print(f"Estrogen: ρ = {rho:.3g} in {seconds:.1f} s, and {used:.1f} s of CPU.")


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.choosing")
    parser.add_argument("--data", type=Path, default=os.environ.get("SCOPT_DATA", "../shared/data"))
    parser.add_argument("--methods", nargs="+", choices=METHODS, default=METHODS[:3])
    parser.add_argument("--free-diagonal", action="store_true", help="leave it unpenalised")
    options = parser.parse_args()
    if not (options.data / "graphs").is_dir():
        parser.error(f"{options.data} does not hold the graphs: name their folder with --data")
    warm_up()
    estrogen(options.data)
    for title, graphs in (
        ("huge", known.from_huge(options.data)),
        ("tuning", known.family(known.TUNING, known.TUNING_SIZES)),
        ("held out", known.family(known.HELD_OUT, known.HELD_OUT_SIZES)),
    ):
        table(title, graphs, options.methods, not options.free_diagonal)


if __name__ == "__main__":
    main()
