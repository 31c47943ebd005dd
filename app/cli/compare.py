"""`scopt compare`."""

from argparse import Namespace
from typing import Any

from scopt_core import Result, Settings, export, plotting
from scopt_core.engine.methods import resolve
from scopt_core.engine.steps import PAPERS_RULES
from scopt_core.export.tables import text_table
from scopt_core.loading.request import LoadedProblem
from scopt_core.studies.comparing import race
from scopt_core.studies.plan import methods_of

from . import job
from .console import CONVERGED, UNFINISHED, interruptible, print_json, say
from .parser import settings_of
from .steps import several_steps


def run(options: Namespace) -> int:
    steps = several_steps(options, PAPERS_RULES)
    pairings = methods_of(options.problem, steps, options.solver, options.subsolver)
    wanted = [settings_of(options, **pairing) for pairing in pairings]
    with interruptible() as cancel:
        loaded = job.prepare_at_one_rho(options, wanted, cancel)
        resolved = [resolve(loaded.problem, settings) for settings in wanted]
        methods = {export.method_name(settings): settings for settings in resolved}
        results = race(
            methods, lambda method, seen: job.solve_watched(loaded, method, cancel, seen), cancel
        )
        ranking = results.ranking(options.rank_by)
        entries = {
            name: job.describe(loaded, result, methods[name])
            | {
                "rank": ranking.index(name) + 1 if results.costs[name] else None,
                "error": result.objective - results.optimum,
                "cost": results.costs[name],
            }
            for name, result in results.items()
        }
        if options.json:
            print_json(list(entries.values()))
        else:
            print(text_table([_row(name, entries[name]) for name in ranking]))
        report = say if options.json else print
        tol, rho = results.tol, loaded.problem.rho
        report(f"Ranked by {options.rank_by} to come within {tol:.2g} of F*, at ρ = {rho:g}.")
        report(results.source)
        for result in results.values():
            if result.status == "failed":
                say(result.message)
        for path in options.out:
            _write(path, loaded, dict(results), ranking[0], methods[ranking[0]])
    finished = len(results) == len(methods) and all(r.converged for r in results.values())
    return CONVERGED if finished else UNFINISHED


def _row(name: str, entry: dict[str, Any]) -> dict[str, Any]:
    cost = entry["cost"] or {}
    return {
        "rank": entry["rank"],
        "method": name,
        "status": entry["status"],
        **{key: cost.get(key) for key in ("iterations", "seconds")},
        **{key: cost.get(key) for key in ("choleskys", "products", "evaluations")},
        "shortfalls": entry["theory"] and entry["theory"]["shortfalls"],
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
