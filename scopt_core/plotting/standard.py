"""The plots that the library, the command line and the app have in common."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from .charts import FALSE, FOUND, INK, PALETTE, Chart, Mark, Plate, Series, fitted

_DASHES = ("solid", "dashed", "dotted", "dashdot")
_MOST_PATHS = 150  # those that reach furthest
SWEPT = {
    "data_fit": "Data fit",
    "penalty": "Penalty",
    "edges": "Edges",
    "nonzeros": "Nonzeros",
    "psnr": "PSNR",
    "ssim": "SSIM",
    "precision": "Recovery",
}


def nth_series(index: int, name: str, x: Any, y: Any) -> Series:
    """When the colours run out, they come again with dashes."""
    lap, place = divmod(index, len(PALETTE))
    return Series(name, x, y, PALETTE[place], _DASHES[lap % len(_DASHES)])


def convergence(
    results: Any,
    iterations: Sequence[np.ndarray] | None = None,
    optima: Sequence[float] | None = None,
) -> Plate:
    """F − F*, λ and α by iteration, for one `Result` or for several by name."""
    named = results if isinstance(results, Mapping) else {"": results}
    errors, decrements, steps = [], [], []
    for index, (name, result) in enumerate(named.items()):
        history = result.history
        best = min(other.objective for other in named.values() if other.rho == result.rho)
        best = best if optima is None else optima[index]
        across = np.arange(len(history.objective)) if iterations is None else iterations[index]
        errors.append(nth_series(index, name, across, history.objective - best))
        decrements.append(nth_series(index, name, across, history.decrement))
        steps.append(nth_series(index, name, across[:-1], history.step_size[:-1]))
    span = fitted(np.concatenate([[], *(series.x for series in errors)]), "linear")
    shared: dict[str, Any] = {"across": "Iteration", "counted": True, "x_range": span}
    origin = "with F* the lowest F found" * (optima is None)
    charts = [
        Chart("F − F*", errors, detail=origin, y_scale="log", **shared),
        Chart("λₖ", decrements, detail="decrement", y_scale="log", **shared),
        Chart("αₖ", steps, detail="step size", y_range=(0, None), **shared),
    ]
    return Plate(charts, legend={series.name: series for series in errors} if any(named) else {})


def against_rho(
    title: str, series: Sequence[Series], span: Sequence[float], symbol: str = "ρ", **more: Any
) -> Chart:
    """`span` are the values to keep in view, which may include some still to be solved."""
    scale = "log" if min(span) > 0 else "linear"
    ends = fitted(np.asarray(span), scale)
    return Chart(title, series, across=symbol, x_scale=scale, x_range=ends, **more)


def sweep_charts(
    rows: Sequence[Mapping[str, Any]],
    measures: Sequence[str] = (),
    span: Sequence[float] = (),
    symbol: str = "ρ",
) -> dict[str, Chart]:
    """A chart for each of these measures, or for each that the rows of a sweep's table hold."""
    rows = sorted(rows, key=lambda row: row["rho"])
    rhos, charts = [row["rho"] for row in rows], {}
    for name in measures or [name for name in SWEPT if name in rows[0]]:
        values, detail, legend = np.array([row[name] for row in rows], dtype=float), "", {}
        if name in ("psnr", "ssim") and not np.isnan(values).all():
            detail = f"best at {rhos[np.nanargmax(values)]:.3g}"
        elif name == "data_fit" and rows and np.ptp(values) < 0.02 * abs(values[0]):
            values, detail = values - values.min(), "above its lowest"
        series = [Series(SWEPT[name], rhos, values)]
        if name == "precision":
            recall = Series("Recall", rhos, [row["recall"] for row in rows], PALETTE[1])
            series = [Series("Precision", rhos, values), recall]
            legend = {each.name: each.colour for each in series}
        charts[name] = against_rho(
            SWEPT[name], series, span or rhos, symbol, detail=detail, legend=legend
        )
    return charts


def coefficient_paths(
    solutions: Mapping[float, Any],
    names: Sequence[str] | None,
    truth: np.ndarray | None = None,
    span: Sequence[float] = (),
    symbol: str = "ρ",
) -> Chart:
    """Each entry of the solutions, which are given by ρ."""
    rhos = sorted(solutions)
    values = np.array([solutions[rho] for rho in rhos], dtype=float).T
    reach = np.abs(values).max(axis=1) if rhos else np.zeros(0)
    used = int(np.count_nonzero(reach))
    series = [
        Series(
            f"{names[at]} ({at + 1})" if names else str(at + 1),  # features may share a name
            rhos,
            values[at],
            PALETTE[at % len(PALETTE)] if truth is None else FOUND if truth[at] else FALSE,
        )
        for at in np.argsort(-reach)[: min(used, _MOST_PATHS)][::-1]
    ]
    detail = f"the largest {len(series)} of {used:,}" * (len(series) < used)
    legend = {} if truth is None else {"in the truth": FOUND, "not in it": FALSE}
    return against_rho(
        "Coefficient paths", series, span or rhos, symbol, detail=detail, legend=legend
    )


def picture(title: str, pixels: np.ndarray, white: float = 255, detail: str = "") -> Chart:
    """Grey levels from 0 to `white`, or colours: as bytes, or as floats up to 1."""
    grey = Mark("Image", pixels, {"cmap": "gray", "clim": (0, white if white > 0 else 1)})
    mark = grey if pixels.ndim == 2 else Mark("RGB", pixels)
    height, width = pixels.shape[:2]
    ranges: dict[str, Any] = {"x_range": (0, width), "y_range": (0, height)}
    return Chart(title, (), [mark], detail, axes=False, aspect=width / height, **ranges)


def heat_map(
    title: str,
    values: Any,
    rows: Sequence[str],
    columns: Sequence[str],
    texts: Sequence[Sequence[str]] | None = None,
) -> Chart:
    """Darker is larger, and NaN is blank. Each cell shows its text, or else its value."""
    values = np.where(np.isfinite(values), values, np.nan)
    low, high = fitted(values.ravel(), "linear")
    marks = [Mark("Image", values, {"cmap": "Blues", "clim": (low, high)})]
    dark = values > (low + high) / 2
    for cells, colour in ((dark, "#ffffff"), (~dark & ~np.isnan(values), INK)):
        down, along = np.nonzero(cells)
        words = [
            f"{values[i, j]:.3g}" if texts is None else texts[i][j]
            for i, j in zip(down, along, strict=True)
        ]
        labels = {"x": along + 0.5, "y": len(rows) - down - 0.5, "text": words}
        marks.append(Mark("Labels", labels, {"colour": colour}))
    return Chart(
        title,
        marks=marks,
        x_range=(0, len(columns)),
        y_range=(0, len(rows)),
        x_ticks={at + 0.5: name for at, name in enumerate(columns)},
        y_ticks={len(rows) - at - 0.5: name for at, name in enumerate(rows)},
    )
