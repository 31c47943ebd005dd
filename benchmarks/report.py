"""The table and the plot."""

from pathlib import Path

from matplotlib.figure import Figure

from .harness import Row

HEADER = """| case | solver | seconds | × auto | error in F | peak MB | note |
|---|---|--:|--:|--:|--:|---|"""


def _ratio(row: Row, rows: list[Row]) -> float | None:
    ours = next((r.seconds for r in rows if (r.case, r.solver) == (row.case, "auto")), None)
    return row.seconds / ours if row.seconds and ours and row.solver != "auto" else None


def line(row: Row, rows: list[Row]) -> str:
    numbers = (
        (row.seconds, ".3g"),
        (_ratio(row, rows), ".1f"),
        (row.error, ".1e"),
        (row.peak_mb, ".0f"),
    )
    cells = ["" if value is None else format(value, style) for value, style in numbers]
    note = row.note if row.reached else f"missed the target; {row.note}".rstrip("; ")
    return "| " + " | ".join([row.case, row.solver, *cells, note]) + " |"


def plot(rows: list[Row], path: Path) -> None:
    """Each peer's time as a multiple of ours. A hollow mark fell short of the target error."""
    ratios = [(row, ratio) for row in rows if (ratio := _ratio(row, rows))]
    if not ratios:
        return
    cases = list(dict.fromkeys(row.case for row, _ in ratios))
    figure = Figure(figsize=(8, 1.6 + 0.3 * len(cases)), layout="constrained")
    axes = figure.subplots()
    for index, solver in enumerate(dict.fromkeys(row.solver for row, _ in ratios)):
        style = {"marker": "osD^vPX<"[index % 8], "color": f"C{index}", "linestyle": ""}
        axes.plot([], [], label=solver, **style)
        for row, ratio in ratios:
            if row.solver == solver:
                fill = "full" if row.reached else "none"
                axes.plot(ratio, cases.index(row.case), fillstyle=fill, **style)
    axes.axvline(1, color="black", linewidth=1)
    axes.set(
        xscale="log", xlabel="time, as a multiple of auto's (hollow: short of the target error)"
    )
    axes.set_yticks(range(len(cases)), cases)
    axes.invert_yaxis()
    axes.grid(alpha=0.3)
    figure.legend(loc="outside upper center", ncols=7, frameon=False, columnspacing=0.8)
    figure.savefig(path, dpi=110)
