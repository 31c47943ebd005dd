"""`scopt restore`."""

import os
from argparse import Namespace
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, nullcontext
from dataclasses import replace
from functools import partial
from pathlib import Path
from threading import Event
from typing import Any

from scopt_core import InputError, Result, Settings, export, io, restore
from scopt_core.devices import get_device
from scopt_core.devices.memory import bytes_of
from scopt_core.engine.records import SETTLED
from scopt_core.errors import Cancelled
from scopt_core.export.run import description
from scopt_core.imaging.saving import ending_of
from scopt_core.problems.poisson.restoring import Restoration, RestoredPlane
from scopt_core.tuning.sending import in_order

from .cluster import cluster
from .console import BAD_INPUT, CONVERGED, UNFINISHED, ProgressLine, interruptible, print_json, say
from .flags import given
from .resuming import Resumable

_FILES_AT_ONCE = 8
_KEPT_ENDINGS = (".ome.tif", ".tif", ".tiff", ".fits", ".fit", ".fts", ".npy", ".png")


def run(options: Namespace) -> int:
    settings, targets = Settings(**given(options, "device", "tol", "max_iter")), _targets(options)
    get_device(settings.device)
    names = ("axes", "variable", "penalty", "boundary", "gain", "offset", "background")
    choices = given(options, *names, "saturation", "prepare_psf", "seed")
    choices["rho"] = None if options.rho == "auto" else options.rho
    choices["ignore"] = None if options.ignore is None else io.read_matrix(options.ignore)
    choices |= {"psf": options.psf or None, "settings": settings}
    memory = None if options.memory is None else bytes_of(options.memory)
    files = [Resumable(file, outputs, choices) for file, outputs in targets.items()]
    status, entries = CONVERGED, []
    with interruptible() as cancel, cluster(options.scheduler) as (executor, threads):
        work = partial(restore, **choices, memory=memory, executor=executor)
        leads = [
            Path(each.file).name + f" ({place} of {len(files)})" * (len(files) > 1)
            for place, each in enumerate(files, 1)
        ]
        calls = ((_one, each, work, lead) for each, lead in zip(files, leads, strict=True))
        # These threads only read, send and write, to keep a cluster busy with small files.
        pool = ThreadPoolExecutor(min(threads, _FILES_AT_ONCE)) if threads else None
        try:
            with pool or nullcontext(), closing(in_order(calls, pool, cancel)) as outcomes:
                for lines, entry in outcomes:
                    for line in lines:
                        say(line)
                    if entry is None:
                        status = BAD_INPUT
                        continue
                    entries.append(entry)
                    if entry["status"] != "converged":
                        say(str(entry["message"]))
                    if entry["status"] not in ("converged", SETTLED):
                        status = max(status, UNFINISHED)
        except Cancelled:
            if any(each.parts.folder.exists() for each in files):
                say("The work so far is kept beside the output: the same command takes it up.")
            raise
    for each in files:
        each.forget()
    if options.json and entries:
        print_json(entries if options.files[1:] else entries[0])
    if status == BAD_INPUT and options.files[1:]:
        say(f"Only {len(entries)} of {len(targets)} files were restored: see above for the others.")
    return status


def _one(
    job: Resumable, work: Callable[..., Restoration], lead: str, cancel: Event | None
) -> tuple[list[str], dict[str, Any] | None]:
    """What to say of a file, and its entry unless it failed."""
    if (entry := job.finished()) is not None:
        return [f"{lead}: Already restored, to {', '.join(job.outputs)}."], entry
    lines = []
    try:
        with ProgressLine() as line:
            done = work(
                job.file,
                resume=job.parts.folder,
                cancel=cancel,
                progress=lambda text: line.show(f"{lead}: {text}"),
            )
        lines += [f"{lead}: {done.notes[0]}", *done.notes[1:]]
        for path in job.outputs:
            done.save(path)
            lines.append(f"Wrote {path}.")
        entry = _describe(done) | {"file": job.file, "out": job.outputs}
        del done  # its picture may be mapped from the folder that is cleared next
        job.finish(entry)
    except InputError as error:  # one bad file must not cost the rest of a batch
        alone = lead == Path(job.file).name
        return [*lines, str(error) if alone else f"{lead}: {error}"], None
    return lines, entry


def _targets(options: Namespace) -> dict[str, list[str]]:
    """The outputs of each file, checked before any work is done."""
    if not options.out:
        raise InputError(
            "There is nowhere to write: give --out FILE, or a folder for several files."
        )
    targets: dict[str, list[str]] = {file: [] for file in options.files}
    for out in options.out:
        into = len(targets) > 1 or out.endswith(("/", os.sep)) or Path(out).is_dir()
        if into:
            _make_folder(out)
        for file, outputs in targets.items():
            outputs.append(str(Path(out, _restored_name(file))) if into else out)
    paths = [path for outputs in targets.values() for path in outputs]
    inputs = {Path(file).resolve() for file in (*targets, *options.psf, options.ignore) if file}
    for path in paths:
        ending_of(path)
        export.check_writable(path)
        if Path(path).resolve() in inputs:
            raise InputError(f"--out {path} would overwrite an input: choose another name.")
        if paths.count(path) > 1:
            raise InputError(f"Two results would be written to {path}: restore them apart.")
    return targets


def _make_folder(out: str) -> None:
    if out.lower().endswith(_KEPT_ENDINGS) and not Path(out).is_dir():
        raise InputError(f"Several files cannot all go to {out}: give --out a folder.")
    try:
        Path(out).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"Cannot make the folder {out} ({error.strerror}): choose another."
        ) from None


def _restored_name(file: str) -> str:
    """In the input's own format where we write that, and else in one that holds its axes."""
    name = Path(file).name.removesuffix(".gz")
    ending = next((each for each in _KEPT_ENDINGS if name.lower().endswith(each)), None)
    return (
        f"{name[: -len(ending)]}-restored{ending}"
        if ending
        else f"{Path(name).stem}-restored.ome.tif"
    )


def _describe(done: Restoration) -> dict[str, Any]:
    """Of several planes, F, time and work add up, and the rest is the first's."""

    def entry(plane: RestoredPlane, result: Result) -> dict[str, Any]:
        camera = {
            "gain": plane.camera.gain,
            "offset": plane.camera.offset,
            "read_noise": plane.camera.read_noise,
        }
        return description(result, plane.settings) | {
            "penalty": plane.penalty,
            "boundary": plane.boundary,
            **camera,
        }

    first, results = done.planes[0], [plane.result for plane in done.planes]
    whole = entry(first, replace(export.stack_channels(results), rho=first.result.rho))
    return whole | {"planes": [entry(plane, plane.result) for plane in done.planes]}
