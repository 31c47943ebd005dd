"""Runs the plan, and keeps of each run what the page shows, within a bounded size."""

import json
import math
from collections.abc import Callable, Iterable, Iterator
from copy import copy
from dataclasses import replace
from threading import Event
from time import monotonic
from typing import Any

import numpy as np

from scopt_core import InputError, Record, iterate
from scopt_core.engine.inspection import has_line_search, inspect_step
from scopt_core.engine.own_rules import is_code, step_label
from scopt_core.plotting import PALETTE
from scopt_core.problems.custom import playground

from ..lessons import Lesson
from ..state.runs import Run
from ..views.captions import names, plain, rho_of
from .pictures import Painter
from .plan import Plan

Frame = dict[str, Any]
Track = dict[str, Any]

# A run keeps each of its first iterations, and then those that have grown by a factor.
_OWN, _ADDED, _PICTURED = (150, 1.03), (20, 1.12), (12, 1.25)
_BYTES = {"picture": 2_000_000, "line": 1_400_000}
_POINTS = 28  # along a line
_SHARERS = 8  # of the time that is left, since most runs need far less than a share
_ROUNDING = 1e-12  # of F: a line that falls by less shows only noise


def record(plan: Plan, seconds: float, tell: Callable[[str], None] = lambda _: None) -> dict:
    """The page's data. The runs that the plan adds share `seconds`, and are cut short beyond."""
    plane = plan.lesson.view == "playground"
    painter = None if plane else Painter(plan.runs[0].loaded)
    places = [(stop, at) for stop in range(len(plan.rhos)) for at in range(len(plan.runs))]
    places.sort(
        key=lambda place: (
            place[1] >= plan.own and place[0] != plan.home,
            abs(place[0] - plan.home),
        )
    )
    tracks: list[list[Any]] = [[None] * len(plan.runs) for _ in plan.rhos]
    skipped = 0
    for done, (stop, at) in enumerate(places):
        tell(f"Run {done + 1} of {len(places)}")
        run, rho, began = plan.runs[at], plan.rhos[stop][at], monotonic()
        if done < plan.own:
            tracks[stop][at] = _own(run, painter)
        elif run.branch or is_code(run.settings.step):
            continue
        elif seconds <= 0:
            skipped += 1
        else:
            share = seconds / min(len(places) - done, _SHARERS)
            tracks[stop][at] = _added(run, rho, painter, began + share)
            seconds -= monotonic() - began
    for row in tracks:
        _measure_from_the_optimum(plan.runs, row)
    every = [track for row in tracks for track in row if track]
    for part, most in _BYTES.items():
        _thin(every, part, most)
    return {
        "runs": _described(plan),
        "tracks": tracks,
        "home": plan.home,
        "unfinished": skipped + sum(track["status"] == "cut-short" for track in every),
        "lead": _lead(plan.lesson),
        "symbol": plan.runs[0].loaded.kind.rho_symbol,
        "charts": plan.lesson.charts or ["objective"],
        "start": plan.lesson.rest_at,
        "form": painter.form if painter else "plane",
        "pooled": painter.pooled if painter else 1,
        "measured": painter and painter.data(),
        "plane": _plane(plan) if plane else None,
    }


def _lead(lesson: Lesson) -> str:
    """The panel that bears out the claim."""
    if lesson.picture or lesson.view == "playground":
        return "picture"
    return "line" if lesson.view == "inspect" else "curves"


def _described(plan: Plan) -> list[dict]:
    """The page adds ρ, which the slider changes."""
    named, described = names(plan.runs[: plan.own]), []
    phased = "phases" in plan.lesson.choices.get("theory", ())
    for run in plan.runs:
        newton = run.settings.solver == "newton"
        name = named.get(run) or names([run])[run]
        apart, shared = ([part for part in parts if part != rho_of(run)] for parts in name)
        rule = None if run in named else plain(step_label(run.settings.step))
        described.append(
            {
                "tag": f"#{run.number}" if run in named else "",
                "name": rule or " · ".join(apart or shared[:2]),
                "method": " · ".join(apart + shared),
                "colour": PALETTE[run.colour],
                "threshold": run.settings.full_step_threshold if phased and newton else None,
            }
        )
    return described


def _own(run: Run, painter: Painter | None) -> Track:
    """A saved run is repeated as far as it went, unless that would need code."""
    if (last := run.last) is None:
        return _track(run, run.records(Event()), painter, _OWN)
    if is_code(run.settings.step) or last.status == "failed":
        return _track(run, _remembered(run, last), painter, _OWN)
    run = copy(run)
    run.settings = replace(run.settings, device="cpu")

    def again() -> Iterator[Record]:
        for each in run.records(Event()):
            if each.iteration >= last.iteration or each.status != "running":
                yield each if each.status != "running" else last
                return
            yield each

    return _track(run, again(), painter, _OWN)


def _remembered(run: Run, last: Record) -> Iterator[Record]:
    columns = run.history.columns()
    for at, k in enumerate(columns["iteration"][:-1]):
        kept = {name: columns[name][at] for name in ("objective", "decrement", "step_size")}
        yield Record(iteration=int(k), **kept)
    yield last


def _added(run: Run, rho: float, painter: Painter | None, deadline: float) -> Track | None:
    cancel = Event()

    def records() -> Iterator[Record]:
        for each in iterate(run.problem, run.settings, start=run.loaded.start, cancel=cancel):
            yield each
            if monotonic() > deadline:
                cancel.set()

    run = copy(run)
    try:
        run.problem, run.settings = run.problem.with_rho(rho), replace(run.settings, device="cpu")
        track = _track(run, records(), painter, _ADDED)
    except InputError:  # this ρ poses no problem
        return None
    if track["status"] == "stopped":
        track["status"] = "cut-short"
    return track


def _due(k: int, last: int, keeping: tuple[int, float]) -> bool:
    return k <= keeping[0] or k >= last * keeping[1]


def _track(
    run: Run, records: Iterable[Record], painter: Painter | None, keeping: tuple[int, float]
) -> Track:
    frames: list[Frame] = []
    pictured = 0
    for each in records:
        k, ended = each.iteration, each.status != "running"
        if frames and not ended and not _due(k, frames[-1]["k"], keeping):
            continue
        stepped = each.status in ("running", "left-domain")
        frame: Frame = {
            "k": k,
            "objective": each.objective,
            "decrement": _short(each.decrement),
            "step_size": _short(each.step_size) if stepped else None,
            "lipschitz": _short(each.lipschitz),
        }
        if stepped and has_line_search(each) and (line := _line(run, each)):
            frame["line"] = line
        if painter is None:
            frame |= _in_the_plane(each)
        elif each._fetch and (ended or not frames or _due(k, pictured, _PICTURED)):
            frame["picture"], pictured = painter.reduced(run.problem.solution(each.x)), k
        frames.append(frame)
    for frame in reversed(frames):
        if painter and "picture" in frame:
            frame["picture"] = painter.paint(frame["picture"])
    return {"rho": run.problem.rho, "status": each.status, "frames": frames}


def _line(run: Run, step: Record) -> dict | None:
    """Heights are from F(x), and null outside the domain."""
    view = inspect_step(run.problem, step, run.settings, points=_POINTS)
    if not view.start - float(view.values.min()) > _ROUNDING * max(abs(view.start), 1):
        return None
    return {
        "at": _shorts(view.step_sizes, 5),
        "values": _shorts(view.values - view.start),
        "bounds": _shorts(view.bounds - view.start),
        "trials": [_shorts([at, value - view.start]) for at, value in step.trials[:24]],
        "edge": _short(view.edge),
        "analytic": _short(step.analytic_step),
        "promised": _short(step.guaranteed_decrease),
        "fall": _short(view.achieved_decrease),
    }


def _in_the_plane(step: Record) -> Frame:
    """The ellipse is given by the ends of two of its half axes."""
    ends = playground.dikin_ellipse(step.x, 5)[:2] - step.x
    target = _shorts(step._line().target) if step._line else None
    return {"x": _shorts(step.x), "axes": [_shorts(end) for end in ends], "target": target}


def _plane(plan: Plan) -> dict:
    return {
        "corners": playground.CORNERS.tolist(),
        "contours": [
            [line.round(3).tolist() for line in playground.contours(rhos[0], points=130)]
            for rhos in plan.rhos
        ],
    }


def _measure_from_the_optimum(runs: list[Run], tracks: list[Track | None]) -> None:
    """F* is the least F of the runs that share an objective. Doubles are too long to send."""
    pairs = [(run, track) for run, track in zip(runs, tracks, strict=True) if track]
    lows = [min(frame["objective"] for frame in track["frames"]) for _, track in pairs]
    for run, track in pairs:
        rivals = [at for at, (other, _) in enumerate(pairs) if run.same_objective(other)]
        best = min(lows[at] for at in rivals)
        track["settled"] = any(pairs[at][1]["status"] == "converged" for at in rivals)
        for frame in track["frames"]:
            frame["F"] = _short(frame["objective"], 8)
            frame["objective"] = _short(frame["objective"] - best)


def _thin(tracks: list[Track], part: str, most: int) -> None:
    """Take every other one from the heaviest run until all fit. The first and the last stay."""
    held = [[(f, len(json.dumps(f[part]))) for f in t["frames"] if part in f] for t in tracks]
    weights = [sum(size for _, size in each) for each in held]
    while sum(weights) > most and (spare := [at for at, each in enumerate(held) if each[2:]]):
        at = max(spare, key=weights.__getitem__)
        dropped = slice(max(len(held[at]) // 3, 1), -1, 2)
        for frame, size in held[at][dropped]:
            del frame[part]
            weights[at] -= size
        del held[at][dropped]


def _short(value: float | None, digits: int = 4) -> float | None:
    return None if value is None or not math.isfinite(value) else float(f"{value:.{digits}g}")


def _shorts(values: Iterable[float] | np.ndarray, digits: int = 4) -> list[float | None]:
    return [_short(value, digits) for value in values]
