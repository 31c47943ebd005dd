"""A finished run in words, and the runs on several channels as one."""

from collections.abc import Sequence
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from ..engine.own_rules import step_name
from ..engine.problem import Problem
from ..engine.records import History, Result, total_counts, total_theory
from ..engine.settings import Settings
from ..kinds.catalogue import kind_of

FORMAT_VERSION = 1


def method_name(settings: Settings) -> str:
    return " / ".join(filter(None, (settings.solver, step_name(settings.step), settings.subsolver)))


def description(result: Result, settings: Settings) -> dict[str, Any]:
    """A run as plain values, as JSON holds it."""
    names = ("status", "rho", "objective", "gap", "iterations", "seconds", "nonzeros")
    return {
        **{name: getattr(result, name) for name in names},
        "counts": asdict(result.counts),
        "monitor_counts": asdict(result.monitor_counts),
        "message": result.message,
        "solver": settings.solver,
        "step": step_name(settings.step),
        "subsolver": settings.subsolver,
        "tol": settings.tol,
        "theory": result.theory and asdict(result.theory),
    }


def facts(problem: Problem, result: Result, settings: Settings) -> dict[str, str]:
    """A run in a few labelled lines."""
    kind, counts, shape = kind_of(problem), result.counts, result.solution.shape
    size = "×".join(map(str, shape)) if len(shape) > 1 else f"p = {result.solution.size}"
    lines = {
        "Problem": f"{kind.label}, {size}",
        "Method": method_name(settings),
        "Status": result.status,
        kind.rho_symbol: f"{result.rho:.6g}",
        "Objective": f"{result.objective:.12g}",
        "Duality gap": "none for this run" if result.gap is None else f"{result.gap:.2g}",
        "Iterations": f"{result.iterations:,}",
        "Time": f"{result.seconds:.3g} s",
        "Work": f"{counts.choleskys:,} Choleskys, {counts.products:,} products, "
        f"{counts.evaluations:,} evaluations of F, {counts.inner_iterations:,} inner iterations",
        "Nonzeros": f"{result.nonzeros:,} of {result.solution.size:,}",
    }
    if result.theory is not None:
        lines["Theory"] = str(result.theory)
    return lines | kind.facts(problem, result)


def stack_channels(results: Sequence[Result]) -> Result:
    """The runs on the channels of an image as one run, with the channel as the last axis.

    They are read as advancing together: F, the gap, time and work add up, λ adds in squares,
    and α is the smallest among the channels that are still running.
    """
    if len(results) == 1:
        return results[0]
    length = max(result.iterations for result in results) + 1

    def column(name: str, **padding: str | float) -> np.ndarray:
        columns = [getattr(result.history, name) for result in results]
        return np.array([np.pad(c, (0, length - len(c)), **padding) for c in columns])  # type: ignore[call-overload]

    gaps = [result.gap for result in results if result.gap is not None]
    return replace(
        next((result for result in results if not result.finished), results[0]),
        objective=sum(result.objective for result in results),
        gap=sum(gaps) if len(gaps) == len(results) else None,
        iterations=length - 1,
        seconds=sum(result.seconds for result in results),
        nonzeros=sum(result.nonzeros for result in results),
        counts=total_counts([result.counts for result in results]),
        monitor_counts=total_counts([result.monitor_counts for result in results]),
        theory=total_theory([result.theory for result in results]),
        solution=np.stack([result.solution for result in results], axis=-1),
        x=np.stack([result.x for result in results], axis=-1),
        history=History(
            objective=column("objective", mode="edge").sum(axis=0),
            decrement=np.linalg.norm(column("decrement"), axis=0),
            step_size=column("step_size", constant_values=np.inf).min(axis=0),
            seconds=column("seconds", mode="edge").sum(axis=0),
        ),
    )
