"""Matplotlib figures. None goes through pyplot, so any thread may draw one."""

from collections.abc import Mapping, Sequence
from io import BytesIO
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter

# Okabe and Ito's palette, which colour-blind readers can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")


_DASHES = ("-", "--", ":", "-.")


class _Figure(Figure):
    def _repr_png_(self) -> bytes:
        """A notebook shows a figure by itself only once pyplot has been imported."""
        return figure_bytes(self, "png", dpi=100)


def panels(
    titles: Sequence[str], across: str = "", width: float = 3.8, rows: int = 1
) -> tuple[Figure, Any]:
    """Axes in the house style, one for each title, row by row."""
    columns = len(titles) // rows
    figure = _Figure(figsize=(width * columns, 3.6 * rows), layout="constrained")
    row = figure.subplots(rows, columns, squeeze=False).ravel()
    for axes, title in zip(row, titles, strict=True):
        axes.set_title(title, loc="left", fontsize=11)
        axes.set_xlabel(across)
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(color="0.92")
        axes.set_axisbelow(True)
    return figure, row


def style(index: int, points: int) -> dict[str, Any]:
    return {
        "color": COLOURS[index % len(COLOURS)],
        "linestyle": _DASHES[index // len(COLOURS) % len(_DASHES)],
        "marker": "o" if points <= 40 else "",
        "markersize": 3.5,
    }


def plot_logarithm(axes: Axes, across: Any, values: Any, index: int) -> Any:
    """Values that are not above zero are left out, and leave an empty log axis in peace."""
    values = np.asarray(values, dtype=float)
    shown = np.where(np.isfinite(values) & (values > 0), values, np.nan)
    (line,) = axes.plot(across, shown, **style(index, len(values)))
    if not np.isnan(shown).all():
        axes.set_yscale("log")
    return line


def logarithmic_x(axes: Axes) -> None:
    """With plain numbers, few enough not to collide on a narrow plot."""
    axes.set_xscale("log")
    low, high = axes.get_xlim()
    if high < 100 * low:
        axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axes.xaxis.set_major_formatter("{x:g}")
    axes.xaxis.set_minor_formatter(NullFormatter())


def add_legend(figure: Figure, lines: Sequence[Any], labels: Sequence[str]) -> None:
    """The labels stay text: neither `$` nor a leading `_` means anything."""
    columns = max(1, int(figure.get_figwidth() / (0.6 + 0.085 * max(map(len, labels)))))
    blanks = [""] * len(lines)
    legend = figure.legend(lines, blanks, loc="outside lower center", ncols=columns, frameon=False)
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set(text="".join(c if c.isprintable() else "\ufffd" for c in label), parse_math=False)
    figure.set_figheight(figure.get_figheight() + 0.22 * -(-len(lines) // columns))


def convergence_figure(
    results: Any,
    *,
    iterations: Sequence[np.ndarray] | None = None,
    optima: Sequence[float] | None = None,
) -> Figure:
    """F − F*, λ and α by iteration, for one `Result` or for several by name.

    F* is the lowest F among the runs at the same ρ, unless `optima` gives it for each run.
    `iterations` numbers the entries of histories that are thinned or do not start at 0.
    """
    named = results if isinstance(results, Mapping) else {"": results}
    titles = ("F − F*, with F* the lowest F found", "Decrement λ", "Step size α")
    figure, (errors, decrements, steps) = panels(titles, "iteration")
    lines = []
    for index, result in enumerate(named.values()):
        history = result.history
        best = min(other.objective for other in named.values() if other.rho == result.rho)
        best = best if optima is None else optima[index]
        across = np.arange(len(history.objective)) if iterations is None else iterations[index]
        lines.append(plot_logarithm(errors, across, history.objective - best, index))
        plot_logarithm(decrements, across, history.decrement, index)
        steps.plot(across[:-1], history.step_size[:-1], **style(index, len(across)))
    steps.set_ylim(bottom=0)
    for axes in (errors, decrements, steps):
        axes.xaxis.set_major_locator(MaxNLocator(6, integer=True))
    if any(named):
        add_legend(figure, lines, list(named))
    return figure


def figure_bytes(figure: Figure, file_format: str, dpi: int = 150) -> bytes:
    stream = BytesIO()
    figure.savefig(stream, format=file_format, dpi=dpi)
    return stream.getvalue()
