"""A sweep, a suggested ρ and the tuned result as an entry of the manifest, and back."""

from dataclasses import asdict, fields, replace

from scopt_core import Record, Result
from scopt_core.engine.problem import Problem
from scopt_core.engine.records import History
from scopt_core.engine.running import collect
from scopt_core.tuning.sweeping import measured_point

from ..findings import Findings
from ..sweeper import Sketcher, point_of
from ..tuner import MOST_KEPT
from ..tuning_target import TuningTarget
from . import parts
from .archive import Reader, Writer
from .parts import Entry


def findings_entry(findings: Findings, writer: Writer) -> Entry:
    return {
        "sweep": findings.rhos,
        "solutions": [_result_entry(result, writer) for result in findings.solutions],
        "tuned": findings.tuned and findings.tuned.rho,
        "suggested": findings.suggested,
        "scores": findings.scores,
        "label": findings.label,
    }


def findings_from(entry: Entry, reader: Reader, target: TuningTarget, sketch: Sketcher) -> Findings:
    """The sweep's measures and thumbnails are made anew, so no markup comes from the file."""
    if max(len(entry["solutions"]), len(entry["sweep"])) > MOST_KEPT:
        raise ValueError("too many solutions")
    results = (_result_from(each, reader, target.problem) for each in entry["solutions"])
    solved = {result.rho: result for result in results}
    rhos = tuple(target.problem.with_rho(float(rho)).rho for rho in entry["sweep"])
    points = tuple(
        point_of(target, measured_point(target.problem, place, solved[rho], None), sketch)
        for place, rho in enumerate(rhos)
        if rho in solved
    )
    labels = [criterion.label for criterion in target.loaded.kind.criteria.values()]
    return Findings(
        rhos,
        points,
        tuple(solved.values()),
        solved.get(entry["tuned"]),
        None if entry["suggested"] is None else float(entry["suggested"]),
        tuple((float(rho), float(score)) for rho, score in entry["scores"]),
        entry["label"] if entry["label"] in labels else "",
    )


def _result_entry(result: Result, writer: Writer) -> Entry:
    same = ("objective", "gap", "seconds", "counts", "monitor_counts", "status", "message")
    last = Record(
        **{name: getattr(result, name) for name in same},
        iteration=result.iterations,
        decrement=float(result.history.decrement[-1]),
        step_size=float(result.history.step_size[-1]),
        scale=result._scale,
        _fetch=lambda: result.x,
    )
    history = {name: writer.array(column) for name, column in asdict(result.history).items()}
    return {"rho": result.rho, "last": parts.record_entry(last, writer), "history": history}


def _result_from(entry: Entry, reader: Reader, problem: Problem) -> Result:
    problem = problem.with_rho(float(entry["rho"]))
    if (last := parts.record_from(entry["last"], reader, problem)).status not in parts.ENDED:
        raise ValueError("the solve has not ended")
    history = {field.name: reader.array(entry["history"][field.name]) for field in fields(History)}
    return replace(collect(problem, [last]), history=History(**history))
