"""The channels of an image as one problem, and their runs as one run."""

import math
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np

from ..errors import InputError
from .context import Context
from .objective import Objective
from .problem import Problem, RhoRange
from .records import Record, total_counts, total_theory


class Stack(Problem):
    """Problems of one kind and shape, at one ρ. The channel is the last axis of x."""

    def __init__(self, channels: Sequence[Problem], rho: float | None = None) -> None:
        self._channels = tuple(channels)
        self.kind, self.shape = channels[0].kind, (*channels[0].shape, len(channels))
        self._set_rho(rho)

    @property
    def channels(self) -> tuple[Problem, ...]:
        return self._channels

    def rho_range(self) -> RhoRange:
        return RhoRange(*np.median([each.rho_range() for each in self.channels], axis=0).tolist())

    def value(self, x: np.ndarray) -> float:
        return sum(each.value(x[..., at]) for at, each in enumerate(self.channels))

    def solution(self, x: np.ndarray) -> np.ndarray:
        return self.channels[0].solution(x)  # at most a crop, which leaves the last axis alone

    def default_start(self) -> np.ndarray:
        return np.stack([each.default_start() for each in self.channels], axis=-1)

    def default_tol(self) -> float:
        return self.channels[0].default_tol()

    def _set_rho(self, rho: float | None) -> None:
        super()._set_rho(rho)
        self._channels = tuple(each.with_rho(self.rho) for each in self.channels)

    def _cpu_only(self) -> str | None:
        return self.channels[0]._cpu_only()

    def _objective(self, context: Context) -> Objective:
        raise InputError("This takes one grey image: choose a channel.")


def stacked(parts: Sequence[np.ndarray]) -> np.ndarray:
    """Several channels make a last axis, and a single one makes none."""
    return parts[0] if len(parts) == 1 else np.stack(parts, axis=-1)


def side_by_side(runs: Sequence[Iterator[Record]]) -> Iterator[Record]:
    """F, the gap, time and work add up, λ adds in squares, and α is the smallest taken."""
    latest: dict[int, Record] = {}
    while fresh := {at: record for at, run in enumerate(runs) if (record := next(run, None))}:
        records = list((latest := latest | fresh).values())
        lead = min(records, key=lambda each: (each.status != "running", each.status == "converged"))
        gaps = [record.gap for record in records if record.gap is not None]
        yield Record(
            iteration=max(record.iteration for record in records),
            objective=sum(record.objective for record in records),
            decrement=math.hypot(*(record.decrement for record in fresh.values())),
            step_size=min(record.step_size for record in fresh.values()),
            gap=sum(gaps) if len(gaps) == len(records) else None,
            seconds=sum(record.seconds for record in records),
            counts=total_counts([record.counts for record in records]),
            monitor_counts=total_counts([record.monitor_counts for record in records]),
            theory=total_theory([record.theory for record in records]),
            status=lead.status,
            message=lead.message,
            _fetch=partial(_fetch, [record._fetch for record in records]),
        )


def _fetch(parts: Sequence[Any]) -> np.ndarray:
    return stacked([fetch() for fetch in parts])
