"""A sweep as a table, as arrays, or as curves."""

import os
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from .. import plotting
from ..errors import InputError
from ..tuning.sweeping import SweepPoint
from .arrays import npz_bytes
from .run import FORMAT_VERSION
from .tables import csv_bytes

Points = Sequence[SweepPoint]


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
    charts, first = list(plotting.sweep_charts(rows(points)).values()), points[0].result
    if first.solution.ndim == 1:
        solutions = {point.rho: point.result.solution for point in points}
        charts.append(plotting.coefficient_paths(solutions, first.names))
    return plotting.to_bytes(plotting.Plate(charts, size=(3.4, 3.2)), file_format)


_WRITERS: dict[str, Callable[[Points], bytes]] = {
    ".npz": _npz,
    ".csv": _csv,
    **{f".{name}": partial(_curves, name) for name in plotting.FORMATS},
}


def writer_for(path: str | os.PathLike[str]) -> Callable[[Points], bytes]:
    if (writer := _WRITERS.get(Path(path).suffix.lower())) is None:
        raise InputError(
            f"The ending of {Path(path).name!r} is no format for a sweep: "
            f"choose from {', '.join(_WRITERS)}."
        )
    return writer
