"""`scopt compare`."""

from argparse import Namespace
from typing import Any

from scopt_core import InputError, Result, Settings, export, plotting
from scopt_core.engine.methods import combinations, resolve, steps_for
from scopt_core.experiments.race import Cost, Descent, lowest_objective
from scopt_core.export.tables import text_table
from scopt_core.kinds.catalogue import KINDS
from scopt_core.loading.request import LoadedProblem

from . import job
from .console import CONVERGED, UNFINISHED, interruptible, print_json, say
from .parser import settings_of


def run(options: Namespace) -> int:
    wanted = _methods(options)
    with interruptible() as cancel:
        loaded = job.prepare_at_one_rho(options, wanted, cancel)
        resolved = [resolve(loaded.problem, settings) for settings in wanted]
        methods = {export.method_name(settings): settings for settings in resolved}
        results, descents = {}, {}
        for name, settings in methods.items():
            descents[name] = Descent()
            results[name] = job.solve_watched(loaded, settings, cancel, descents[name])
            if cancel.is_set():
                break
        (lowest, source), tol = lowest_objective(results), float(resolved[0].tol or 0)
        costs = {name: descent.cost(lowest + tol) for name, descent in descents.items()}
        ranking = sorted(results, key=lambda n: _merit(costs[n], results[n], options.rank_by))
        entries = {
            name: job.describe(loaded, result, methods[name])
            | {
                "rank": ranking.index(name) + 1 if costs[name] else None,
                "error": result.objective - lowest,
                "cost": costs[name],
            }
            for name, result in results.items()
        }
        if options.json:
            print_json(list(entries.values()))
        else:
            print(text_table([_row(name, entries[name]) for name in ranking]))
        report = say if options.json else print
        rho = loaded.problem.rho
        report(f"Ranked by {options.rank_by} to come within {tol:.2g} of F*, at ρ = {rho:g}.")
        report(source)
        for path in options.out:
            _write(path, loaded, results, ranking[0], methods[ranking[0]])
    finished = len(results) == len(methods) and all(r.converged for r in results.values())
    return CONVERGED if finished else UNFINISHED


def _methods(options: Namespace) -> list[Settings]:
    """Every combination. A solver that takes no step or no subsolver runs once without."""
    kind, steps, subsolvers = options.problem, options.step, options.subsolver
    solvers = options.solver or ["newton" if subsolvers else KINDS[kind].usual_rival]
    if not (options.solver or steps or subsolvers):
        steps = [step.name for step in steps_for(solvers[0]) if step.name != "fixed"]
    pairings = combinations(kind, solvers, steps or (), subsolvers or ())
    methods = [settings_of(options, **pairing) for pairing in pairings]
    for name, names in (("step", steps), ("subsolver", subsolvers)):
        if names and not any(getattr(settings, name) for settings in methods):
            raise InputError(
                f"None of these solvers takes a {name}: leave --{name} out, or add newton."
            )
    return methods


def _merit(cost: Cost | None, result: Result, rank_by: str) -> tuple[float, ...]:
    return (1, result.objective) if cost is None else (0, cost[rank_by], cost["seconds"])


def _row(name: str, entry: dict[str, Any]) -> dict[str, Any]:
    cost = entry["cost"] or {}
    return {
        "rank": entry["rank"],
        "method": name,
        "status": entry["status"],
        **{key: cost.get(key) for key in ("iterations", "seconds")},
        **{key: cost.get(key) for key in ("choleskys", "products", "evaluations")},
        "final F − F*": f"{entry['error']:.1e}",
        **entry.get("quality", {}),
    }


def _write(
    path: str, loaded: LoadedProblem, results: dict[str, Result], winner: str, settings: Settings
) -> None:
    name = export.format_of(path, loaded.problem).name
    if name == "history":
        export.write_atomically(path, export.histories_csv(results))
    elif name.startswith("plot-"):
        plate = plotting.convergence(results)
        export.write_atomically(path, plotting.to_bytes(plate, name.removeprefix("plot-")))
    else:
        export.save(
            path,
            loaded.problem,
            results[winner],
            settings,
            start=loaded.start,
            origin=loaded.origin,
        )
    say(f"Wrote {path}.")
