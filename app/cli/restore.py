"""`scopt restore`."""

import os
from argparse import Namespace
from dataclasses import replace
from pathlib import Path
from typing import Any

from scopt_core import InputError, Result, Settings, export, io, restore
from scopt_core.devices import get_device
from scopt_core.export.run import description
from scopt_core.imaging.saving import ending_of
from scopt_core.problems.poisson.restoring import Restoration, RestoredPlane

from .console import BAD_INPUT, CONVERGED, UNFINISHED, ProgressLine, interruptible, print_json, say
from .flags import given

_KEPT_ENDINGS = (".ome.tif", ".tif", ".tiff", ".fits", ".fit", ".fts", ".npy", ".png")


def run(options: Namespace) -> int:
    settings, targets = Settings(**given(options, "device", "tol", "max_iter")), _targets(options)
    get_device(settings.device)
    names = ("axes", "variable", "penalty", "boundary", "gain", "offset", "background")
    choices = given(options, *names, "saturation", "prepare_psf", "seed")
    choices["rho"] = None if options.rho == "auto" else options.rho
    choices["ignore"] = None if options.ignore is None else io.read_matrix(options.ignore)
    status, entries = CONVERGED, []
    with interruptible() as cancel:
        for place, (file, outputs) in enumerate(targets.items(), 1):
            lead = (
                f"{Path(file).name} ({place} of {len(targets)})"
                if options.files[1:]
                else Path(file).name
            )
            try:
                with ProgressLine() as line:
                    done = restore(
                        file,
                        options.psf or None,
                        settings=settings,
                        cancel=cancel,
                        **choices,
                        progress=lambda text, lead=lead, line=line: line.show(f"{lead}: {text}"),  # type: ignore[misc]
                    )
                for at, note in enumerate(done.notes):
                    say(note if at else f"{lead}: {note}")
                for path in outputs:
                    done.save(path)
                    say(f"Wrote {path}.")
            except InputError as error:  # one bad file must not cost the rest of a batch
                say(f"{lead}: {error}" if options.files[1:] else str(error))
                status = BAD_INPUT
                continue
            entries.append(_describe(done) | {"file": file, "out": outputs})
            if not done.converged:
                say(str(entries[-1]["message"]))
            if not done.finished:
                status = max(status, UNFINISHED)
    if options.json and entries:
        print_json(entries if options.files[1:] else entries[0])
    if status == BAD_INPUT and options.files[1:]:
        say(f"Only {len(entries)} of {len(targets)} files were restored: see above for the others.")
    return status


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
