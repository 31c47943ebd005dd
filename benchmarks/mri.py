"""The default reconstruction against BART's, in quality and in time.

python -m benchmarks.mri [--data FOLDER] [--only quality|time]
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable
from contextlib import redirect_stderr, redirect_stdout
from io import StringIO
from pathlib import Path

import numpy as np

from scopt_app.cli import main as scopt

from . import scans
from .harness import median_seconds

_WEIGHTS = (0.001, 0.005, 0.02)  # of BART's wavelet penalty; the middle one is timed
_REPEATS = 5


def _command(file: Path, work: Path) -> list[str]:
    return ["solve", "bpdn", str(file), "--out", str(work / "ours.npy")]


def ours(file: Path, work: Path) -> np.ndarray:
    with redirect_stdout(StringIO()), redirect_stderr(StringIO()) as said:
        if scopt(_command(file, work)):
            raise RuntimeError(said.getvalue())
    return np.load(work / "ours.npy")


def barts_scores(kspace: np.ndarray, truth: np.ndarray, work: Path) -> list[float]:
    """Empty where `bart ecalib` fails, as it does without a calibration region."""
    scans.for_bart(kspace, work)
    try:
        scans.bart("ecalib -m1 scan maps", work)
    except subprocess.CalledProcessError:
        return []
    return [scans.score(truth, scans.barts_picture(w, truth.shape, work)) for w in _WEIGHTS]


def quality(folder: Path, work: Path) -> None:
    print("| scan | held out | ours, dB | BART's best | difference |\n|---|---|--:|--:|--:|")
    for scan in (*scans.TUNING, *scans.HELD_OUT):
        kspace, truth = scans.simulate(scan, folder)
        np.save(work / "scan.npy", kspace)
        own = scans.score(truth, ours(work / "scan.npy", work))
        best = max(barts_scores(kspace, truth, work), default=None)
        theirs = "fails | " if best is None else f"{best:.1f} | {own - best:+.1f}"
        held = "yes" * (scan in scans.HELD_OUT)
        print(f"| {scan} | {held} | {own:.1f} | {theirs} |", flush=True)


def speed(folder: Path, work: Path) -> None:
    """From the file to the file, for all. Only the last row counts Python's start-up."""
    file = folder / "instruments" / "brain_8_coils.npy"
    scans.for_bart(kspace := np.load(file), work)

    def bart() -> None:
        scans.bart("ecalib -m1 scan maps", work)
        scans.barts_picture(_WEIGHTS[1], kspace.shape[1:], work)

    def process() -> None:
        words = [sys.executable, "-m", "scopt_app", *_command(file, work)]
        subprocess.run(words, check=True, capture_output=True)

    jobs: dict[str, Callable[[], object]] = {
        "`bart ecalib` and `bart pics`": bart,
        "`scopt solve`, in a Python that has started": lambda: ours(file, work),
        "`scopt solve`, with Python's start-up and imports": process,
    }
    print("| job | seconds | of BART's |\n|---|--:|--:|")
    times = []
    for name, job in jobs.items():
        job()
        times.append(median_seconds(job, _REPEATS))
        print(f"| {name} | {times[-1]:.2f} | {times[-1] / times[0]:.2f} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.mri")
    parser.add_argument("--data", type=Path, default=os.environ.get("SCOPT_DATA", "../shared/data"))
    parser.add_argument("--only", choices=("quality", "time"))
    options = parser.parse_args()
    if not shutil.which("bart"):
        parser.error("BART is not on the PATH: install it, on Debian with apt install bart")
    if not (options.data / "instruments" / "brain_8_coils.npy").exists():
        parser.error(f"{options.data} does not hold the real scan: name its folder with --data")
    with tempfile.TemporaryDirectory() as work:
        for name, part in (("time", speed), ("quality", quality)):
            if options.only in (None, name):
                part(options.data, Path(work))
                print()


if __name__ == "__main__":
    main()
