"""A study's plots as plain data, for the screen and for paper."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from .. import plotting
from ..errors import InputError
from ..plotting import Chart, Plate, Series
from .tally import Tally

_DASHES = ("solid", "dashed", "dashdot", "dotted")
_UNITS = {
    "choleskys": "Choleskys",
    "evaluations": "evaluations of F",
    "inner_iterations": "inner iterations",
}


def profile_chart(study: Tally, cost: str) -> Chart:
    """Each curve ends at the share that its method solved. Equal curves differ in their dashes."""
    profiles, cases = study.profiles(cost), len(study.by_case())
    last = 1.1 * max([2.0, *(ratio for corners in profiles.values() for ratio, _, _ in corners)])
    series = []
    for index, (label, corners) in enumerate(profiles.items()):
        shares = {1.0: 0.0} | {ratio: share for ratio, share, _ in corners}
        x, y = np.array([*shares, last]), np.array([*shares.values(), max(shares.values())])
        dash = _DASHES[(index + index // len(plotting.PALETTE)) % len(_DASHES)]
        series.append(plotting.nth_series(index, label, x, y)._replace(steps=True, dash=dash))
    return Chart(
        "Share of the cases solved",
        series,
        detail=f"{cases} case{'s' * (cases != 1)}",
        across=f"within this factor of the fewest {_UNITS.get(cost, cost)}",
        x_scale="log",
        x_range=(1, last),
        y_range=(-0.02, 1.02),
        legend={each.name: each.colour for each in series},
    )


def constant_charts(study: Tally, names: Sequence[str], cost: str) -> list[Chart]:
    """Curves for one constant. For two, a heat map for each method that reads either."""
    names = list(names or study.constants[:2])
    if not 0 < len(set(names)) == len(names) <= 2 or not set(names) <= set(study.constants):
        varied = ", ".join(study.constants) or "none, so give the study some to vary"
        raise InputError(f"A plot takes one or two of the constants that were varied: {varied}.")
    groups: dict[str, dict[tuple[Any, ...], dict[str, Any]]] = defaultdict(dict)
    for row in study.typical(cost):
        constants = row["entry"].constants
        others = [f"{name} = {value:g}" for name, value in constants.items() if name not in names]
        label = ", ".join([row["entry"].method, *others])
        groups[label][tuple(constants.get(name) for name in names)] = row
    axes = [
        sorted({entry.constants[name] for entry in study.entries if name in entry.constants})
        for name in names
    ]
    unit = _UNITS.get(cost, cost)
    if len(names) == 1:
        return [_curves(groups, names[0], axes[0], unit)]
    return [
        _heat_map(label, cells, names, axes, unit)
        for label, cells in groups.items()
        if (None, None) not in cells
    ]


def _curves(groups: dict[str, Any], name: str, values: list[float], unit: str) -> Chart:
    """A method that does not read the constant is a dashed level, to measure the others by."""
    series = []
    for index, (label, cells) in enumerate(groups.items()):
        level = cells.get((None,))
        costs = [cells.get((value,), level or {}).get("cost", math.nan) for value in values]
        curve = plotting.nth_series(index, label, np.array(values, float), np.array(costs))
        series.append(curve._replace(dash="dashed") if level else curve)
    failed = any(row["failed"] for cells in groups.values() for row in cells.values())
    return Chart(
        unit[0].upper() + unit[1:],
        series,
        detail="geometric mean" + ", with no point where a case failed" * failed,
        across=name,
        x_scale="log" if values[0] > 0 and values[-1] >= 10 * values[0] else "linear",
        y_scale="log",
        legend={each.name: each.colour for each in series},
    )


def _heat_map(
    label: str, cells: dict[Any, Any], names: list[str], axes: list[list[float]], unit: str
) -> Chart:
    across, down = (
        values if any(key[at] is not None for key in cells) else [None]
        for at, values in enumerate(axes)
    )
    grid = [[cells.get((x, y), {"cost": math.nan, "failed": 0}) for x in across] for y in down]
    costs = np.array([[cell["cost"] for cell in row] for row in grid])
    chart = plotting.heat_map(
        label,
        np.log(costs),
        [f"any {names[1]}" if y is None else f"{names[1]} = {y:g}" for y in down],
        ["any" if x is None else f"{x:g}" for x in across],
        [[f"{cost:,.0f}" if cost >= 100 else f"{cost:.3g}" for cost in row] for row in costs],
    )
    failures = [
        (j + 0.5, len(down) - i - 0.5, f"{cell['failed']} failed")
        for i, row in enumerate(grid)
        for j, cell in enumerate(row)
        if cell["failed"]
    ]
    columns = dict(zip(("x", "y", "text"), map(list, zip(*failures, strict=True)), strict=False))
    marks = [plotting.Mark("Labels", columns, {"colour": plotting.FALSE})] * bool(failures)
    return chart._replace(marks=[*chart.marks, *marks], detail=unit, across=names[0])


def plate(charts: Sequence[Chart]) -> Plate:
    if not charts:
        raise InputError("No case has all its runs yet, so there is nothing to plot: run on.")
    legend: dict[str, str | Series] = {each.name: each for c in charts for each in c.series}
    size = (6.4, 4.2) if len(charts) == 1 else (4.6, 3.4)
    return Plate(charts, columns=min(len(charts), 3), size=size, legend=legend)
