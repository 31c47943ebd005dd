"""python -m benchmarks [SUITE ...] --data FOLDER"""

import argparse
import importlib
import os
from pathlib import Path

from . import report
from .harness import Row

SUITES = ("graph", "imaging", "pictures", "lasso", "scale", "app")


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks")
    parser.add_argument("suites", nargs="*", metavar="SUITE", help=", ".join(SUITES))
    parser.add_argument("--data", type=Path, default=os.environ.get("SCOPT_DATA", "../shared/data"))
    parser.add_argument("--out", type=Path, default=Path("benchmarks/results"))
    parser.add_argument("--time-limit", type=float, default=30, help="seconds for a peer's run")
    parser.add_argument("--fast-peers", action="store_true", help="only the fastest peers")
    options = parser.parse_args()
    if unknown := set(options.suites) - set(SUITES):
        parser.error(f"there is no suite called {unknown.pop()}: choose from {', '.join(SUITES)}")
    if not (options.data / "reference.json").exists():
        parser.error(
            f"{options.data} does not hold the real data sets: name their folder with --data"
        )
    # Not at the top: every contender's process imports this module, and its memory is measured.
    importlib.import_module("scopt_core.warmup").warm_up()
    rows: list[Row] = []
    print(report.HEADER)
    for name in options.suites or SUITES:
        suite = importlib.import_module(f".{name}", __package__)
        for row in suite.run(options.data, options.time_limit, options.fast_peers):
            rows.append(row)
            print(report.line(row, rows), flush=True)
    options.out.mkdir(exist_ok=True)
    lines = [report.HEADER, *(report.line(row, rows) for row in rows)]
    (options.out / "table.md").write_text("\n".join(lines) + "\n", encoding="utf-8")
    report.plot(rows, options.out / "speed.png")


if __name__ == "__main__":
    main()
