"""A sweep as a table, as arrays, or as curves."""

import os
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..tuning.sweeping import SweepPoint
from .arrays import npz_bytes
from .run import FORMAT_VERSION
from .tables import csv_bytes

Points = Sequence[SweepPoint]
_CURVES = {
    "data_fit": "Data fit",
    "penalty": "Penalty",
    "edges": "Edges",
    "nonzeros": "Nonzeros",
    "psnr": "PSNR (dB)",
    "ssim": "SSIM",
    "precision": "Precision",
    "recall": "Recall",
}


def rows(points: Points) -> list[dict[str, Any]]:
    return [
        {
            "rho": point.rho,
            **{
                n: getattr(point.result, n)
                for n in ("status", "iterations", "seconds", "objective")
            },
            "data_fit": point.data_fit,
            "penalty": point.penalty,
            **({"nonzeros": point.nonzeros} if point.edges is None else {"edges": point.edges}),
            **point.quality,
        }
        for point in points
    ]


def _columns(points: Points) -> dict[str, list[Any]]:
    table = rows(points)
    return {name: [row[name] for row in table] for name in table[0]}


def _csv(points: Points) -> bytes:
    table = rows(points)
    return csv_bytes([table[0], *(row.values() for row in table)])


def _npz(points: Points) -> bytes:
    names = {"names": points[0].result.names} if points[0].result.names else {}
    solutions = [point.result.solution for point in points]
    return npz_bytes(
        {"solution": solutions, **_columns(points), **names, "format_version": FORMAT_VERSION}
    )


def _curves(file_format: str, points: Points) -> bytes:
    from ..plotting import figure_bytes, logarithmic_x, panels, style

    columns = _columns(sorted(points, key=lambda point: point.rho))
    shown = [name for name in _CURVES if name in columns]
    figure, row = panels([_CURVES[name] for name in shown], "ρ", width=3.2)
    for axes, name in zip(row, shown, strict=True):
        axes.plot(columns["rho"], columns[name], **style(0, len(points)))
        if columns["rho"][0] > 0:
            logarithmic_x(axes)
    return figure_bytes(figure, file_format)


_WRITERS: dict[str, Callable[[Points], bytes]] = {
    ".npz": _npz,
    ".csv": _csv,
    ".svg": partial(_curves, "svg"),
    ".png": partial(_curves, "png"),
}


def writer_for(path: str | os.PathLike[str]) -> Callable[[Points], bytes]:
    if (writer := _WRITERS.get(Path(path).suffix.lower())) is None:
        raise InputError(
            f"The ending of {Path(path).name!r} is no format for a sweep: "
            f"choose from {', '.join(_WRITERS)}."
        )
    return writer
