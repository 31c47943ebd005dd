"""`scopt reproduce`."""

from argparse import Namespace
from pathlib import Path

from scopt_core import InputError, export, plotting
from scopt_core.experiments import EXPERIMENTS
from scopt_core.experiments.trials import Inputs
from scopt_core.export.tables import csv_bytes, text_table

from .console import CONVERGED, UNFINISHED, ProgressLine, interruptible, print_json, say
from .flags import given, refuse
from .job import check_outputs

_ENDINGS = (*plotting.FORMATS, "csv")


def run(options: Namespace) -> int:
    experiment = EXPERIMENTS[options.name]
    foreign = {name for other in EXPERIMENTS.values() for name in other.reading}
    refuse(options, tuple(sorted(foreign - set(experiment.reading))), f"to {options.name}")
    options.out = options.out or [f"{options.name}.png"]
    check_outputs(options, _ending)
    with interruptible() as cancel:
        with ProgressLine() as line:
            choices = given(options, "data", "tol", "time_limit", "quick", *experiment.reading)
            rows, remarks, figure = experiment.run(
                Inputs(rhos=options.rho, cancel=cancel, note=say, progress=line.show, **choices)
            )
        if options.json:
            print_json(rows)
        else:
            print(text_table(rows))
        for remark in remarks:
            (say if options.json else print)(remark)
        for path in options.out:
            if _ending(path) == "csv":
                content = csv_bytes([*rows[:1], *(row.values() for row in rows)])
            else:
                content = plotting.to_bytes(figure, _ending(path))
            export.write_atomically(path, content)
            say(f"Wrote {path}.")
    converged = not cancel.is_set() and all(row["status"] == "converged" for row in rows)
    return CONVERGED if converged else UNFINISHED


def _ending(path: str) -> str:
    if (ending := Path(path).suffix.lower()[1:]) not in _ENDINGS:
        raise InputError(
            f"The ending of {Path(path).name!r} is no format for an experiment: "
            "choose .png, .svg or .pdf for its figure, or .csv for its table."
        )
    return ending
