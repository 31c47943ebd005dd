"""Datasets, problems and records as entries of the manifest, and back."""

import json
from dataclasses import Field, asdict, fields
from typing import Any

import numpy as np

from scopt_core import InputError, Record
from scopt_core.datasets import Dataset
from scopt_core.engine.problem import Problem
from scopt_core.engine.records import Counts, LineEnds, Theory, Trial
from scopt_core.export import problem_file
from scopt_core.files.images.origin import checked_origin
from scopt_core.kinds.catalogue import KINDS, kind_of
from scopt_core.kinds.parts import Channels
from scopt_core.options import Values

from .archive import Reader, Writer

Entry = dict[str, Any]

ENDED = ("converged", "stopped", "max-iterations", "stalled", "left-domain", "failed")

_TEXTS = {"name": str, "response_name": str, "correlation": str}
_NUMBERS = {"n_samples": int, "noise_level": float, "sigma": float}
_LISTS = ("notes", "names")
_RECORD = {
    **dict.fromkeys(("iteration", "halvings"), int),
    **dict.fromkeys(("objective", "decrement", "step_size", "scale", "seconds"), float),
    **dict.fromkeys(("status", "message"), str),
}
_OPTIONAL = ("metric_norm", "analytic_step", "guaranteed_decrease", "lipschitz", "gap")


def _classes() -> dict[str, Any]:
    own = {name: kind.dataset for name, kind in KINDS.items() if kind.dataset is not Dataset}
    return own | {"colour": Channels, "plain": Dataset}


def dataset_entry(dataset: Dataset, writer: Writer) -> Entry:
    entry: Entry = {"kind": next(k for k, cls in _classes().items() if type(dataset) is cls)}
    for field in fields(dataset):
        value = getattr(dataset, field.name)
        if field.name == "channels":
            entry[field.name] = [dataset_entry(channel, writer) for channel in value]
        elif "from_plain" in field.metadata and value is not None:
            entry[field.name] = asdict(value)
        elif "from_json" in field.metadata and value is not None:  # too long for the manifest
            text = json.dumps(vars(value)).encode()
            entry[field.name] = writer.array(np.frombuffer(text, np.uint8))
        elif field.name == "origin" and value is not None:
            entry[field.name] = value
        elif field.name in (*_TEXTS, *_NUMBERS, *_LISTS) and value is not None:
            entry[field.name] = list(map(str, value)) if field.name in _LISTS else value
        elif value is not None:
            entry[field.name] = writer.array(np.asarray(value))
    return entry


def dataset_from(entry: Entry, reader: Reader) -> Dataset:
    def value(field: Field, stored: Any) -> Any:
        name = field.name
        if "from_plain" in field.metadata:
            return field.metadata["from_plain"](stored)
        if "from_json" in field.metadata:
            return field.metadata["from_json"](json.loads(reader.array(stored).tobytes()))
        if name == "channels":
            return tuple(dataset_from(channel, reader) for channel in stored)
        if name == "origin":
            return checked_origin(stored)
        if name in _LISTS:
            return tuple(map(str, stored))
        return (_TEXTS | _NUMBERS).get(name, reader.array)(stored)

    # In version 1 a colour image also had the fields of its first channel.
    cls = _classes()[entry["kind"]]
    return cls(**{f.name: value(f, entry[f.name]) for f in fields(cls) if f.name in entry})


def problem_entry(problem: Problem, writer: Writer, built_in: bool) -> Entry:
    entry: Entry = {"kind": problem.kind, "rho": problem.rho}
    if built_in and not kind_of(problem).readers:
        return entry  # a sample of code, which is posed again
    if not problem_file.can_store(problem):
        raise InputError(
            "This problem holds code of your own, which no workspace stores: "
            "keep the script that built it, and download the results."
        )
    arrays = problem_file.arrays_of(problem)
    return entry | {
        "names": arrays.pop("names", None),
        "arrays": {name: writer.array(array) for name, array in arrays.items()},
        "options": problem_file.options_of(kind_of(problem), problem),
    }


def problem_from(entry: Entry, dataset: Dataset, reader: Reader) -> Problem:
    kind = KINDS[entry["kind"]]
    if not kind.readers:
        return kind.pose(dataset, Values())
    arrays: dict[str, Any] = {name: reader.array(at) for name, at in entry["arrays"].items()}
    if entry["names"] is not None:
        arrays["names"] = entry["names"]
    return problem_file.rebuild(kind, arrays, entry["rho"], **entry["options"])


def record_entry(record: Record, writer: Writer, with_line: bool = False) -> Entry:
    entry = {name: getattr(record, name) for name in (*_RECORD, *_OPTIONAL, "trials")}
    entry |= {name: asdict(getattr(record, name)) for name in ("counts", "monitor_counts")}
    if record.theory is not None:
        entry["theory"] = asdict(record.theory)
    if with_line and record._line is not None:
        origin, target, *numbers = record._line()
        entry["line"] = [writer.array(origin), writer.array(target), *numbers]
    return entry | {"x": writer.array(record.x)}


def record_from(entry: Entry, reader: Reader, problem: Problem) -> Record:
    values: Entry = {name: convert(entry[name]) for name, convert in _RECORD.items()}
    values |= {name: float(entry[name]) for name in _OPTIONAL if entry[name] is not None}
    for name in ("counts", "monitor_counts"):
        values[name] = Counts(**{what: int(count) for what, count in entry[name].items()})
    values["trials"] = tuple(Trial(*map(float, trial)) for trial in entry["trials"])
    if "theory" in entry:
        *counts, left_domain = (entry["theory"][field.name] for field in fields(Theory))
        steps, shortfalls, rises = map(int, counts)
        values["theory"] = Theory(steps, shortfalls, rises, bool(left_domain))
    x = problem._variable(reader.array(entry["x"]))
    if "line" in entry:
        *points, curvature, slope, newton = entry["line"]
        origin, target = (problem._variable(reader.array(point)) for point in points)
        ends = LineEnds(origin, target, float(curvature), float(slope), bool(newton))
        values["_line"] = lambda: ends
    return Record(**values, _fetch=lambda: x)
