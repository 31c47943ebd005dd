"""python -m benchmarks.volumes: `restore` on z-stacks, beside Richardson–Lucy and a plain FFT."""

import argparse
import math
import os
import tracemalloc
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

import numpy as np
import scipy.fft
import tifffile
from skimage.restoration import richardson_lucy

from scopt_core import restore
from scopt_core.devices.threads import cores
from scopt_core.engine.context import Context
from scopt_core.imaging.microscope import microscope_psf
from scopt_core.imaging.quality import psnr
from scopt_core.imaging.specimens import VOXEL, imaged
from scopt_core.problems.poisson.volumes.deconvolution import RHO, Deconvolution
from scopt_core.problems.poisson.volumes.descent import Likelihood
from scopt_core.problems.poisson.volumes.grid import Grid, grid_shape

from .harness import median_seconds

SHAPE, SEED = (20, 64, 64), 1  # the constants were chosen on seed 0
CASES = (
    ("membranes", "widefield", 200),
    ("spots", "widefield", 200),
    ("nuclei", "widefield", 1000),
    ("membranes", "confocal", 20),
    ("spots", "confocal", 200),
    ("nuclei", "confocal", 100),
)
YARDSTICK = (78, 192, 192), 100  # deconwolf took as long as so many round trips on this grid
SIZES = (32, 256, 256), (64, 384, 384)
LARGE = (64, 1024, 1024)


def accelerated(counts: np.ndarray, psf: np.ndarray) -> Iterator[np.ndarray]:
    """Richardson–Lucy with momentum, under an open boundary."""
    grid, counts = Grid(counts.shape, psf), counts.astype(np.float32)
    seen = np.maximum(grid.adjoint(np.ones_like(counts)), 1e-3)
    x = before = np.full(grid.shape, counts.mean(), np.float32)
    for step in range(10**6):
        ahead = np.maximum(x + step / (step + 3) * (x - before), 0.3 * x)
        back = grid.adjoint(counts / np.maximum(grid.forward(ahead), 1e-4))
        before, x = x, ahead * np.maximum(back, 0) / seen
        yield x[grid.frame]


def best_of(pictures: dict[int, float], last: int) -> str:
    steps = max(pictures, key=pictures.__getitem__)
    return f"{pictures[steps]:.2f} ({steps}{', the last' * (steps == last)})"


def quality(name: str, counts: np.ndarray, truth: np.ndarray, psf: np.ndarray, peers: bool) -> None:
    ours, scores = restore(counts, psf).image, {}
    for step, picture in enumerate(islice(accelerated(counts, psf), 120), 1):
        scores[step] = psnr(truth, picture)
        if step > 1.2 * max(scores, key=scores.__getitem__) + 5:
            break
    plain = {
        steps: psnr(truth, richardson_lucy(np.float32(counts), np.float32(psf), steps, clip=False))
        for steps in (1, 3, 10, 30) * peers
    }
    theirs = best_of(plain, 30) if peers else "–"
    cells = name, f"{psnr(truth, counts):.2f}", theirs, best_of(scores, 120)
    print(f"| {' | '.join(cells)} | {psnr(truth, ours):.2f} |", flush=True)


def round_trip(shape: tuple[int, ...]) -> float:
    x, workers = np.ones(shape, np.float32), cores()
    return median_seconds(
        lambda: scipy.fft.irfftn(scipy.fft.rfftn(x, workers=workers), workers=workers), 7
    )


def speed(counts: np.ndarray, psf: np.ndarray) -> None:
    yardstick = YARDSTICK[1] * round_trip(YARDSTICK[0])
    contenders = {
        "`restore`, camera and pilot included": (lambda: restore(counts, psf, rho=RHO), 3),
        "scikit-image, 50 iterations": (lambda: richardson_lucy(counts, psf, 50, clip=False), 1),
    }
    print(f"\n| on {cores()} cores | seconds | over the yardstick |\n|---|--:|--:|")
    print(f"| the yardstick | {yardstick:.2f} | 1 |")
    for name, (work, repeats) in contenders.items():
        taken = median_seconds(work, repeats)
        print(f"| {name} | {taken:.2f} | {taken / yardstick:.2f} |", flush=True)


def growth(counts: np.ndarray, psf: np.ndarray, sizes: list[tuple[int, ...]]) -> None:
    print(
        "\n| stack | grid | seconds | evaluations | ns each, over n log₂ n | copies of the grid |"
    )
    print("|---|---|--:|--:|--:|--:|")
    for shape in sizes:
        more = [(0, side - own) for side, own in zip(shape, counts.shape, strict=True)]
        stack, grid = np.pad(counts, more, "symmetric"), grid_shape(shape, psf)
        tracemalloc.start()
        result = Deconvolution(Likelihood(stack, psf), VOXEL, Context()).solve(RHO)
        copies = (tracemalloc.get_traced_memory()[1] + stack.nbytes) / 4 / (n := math.prod(grid))
        tracemalloc.stop()
        each = 1e9 * result.seconds / (visits := result.counts.evaluations) / (n * math.log2(n))
        names = " | ".join("×".join(map(str, sides)) for sides in (shape, grid))
        print(
            f"| {names} | {result.seconds:.1f} | {visits} | {each:.2f} | {copies:.1f} |", flush=True
        )


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.volumes")
    parser.add_argument("--data", type=Path, default=os.environ.get("SCOPT_DATA", "../shared/data"))
    parser.add_argument("--only", choices=("quality", "speed", "growth"))
    parser.add_argument("--fast-peers", action="store_true", help="leave out scikit-image's scores")
    parser.add_argument("--large", action="store_true", help="also 64×1024×1024, in about 9 GB")
    options = parser.parse_args()
    if not (folder := options.data / "volumes").is_dir():
        parser.error(f"{options.data} does not hold the volumes: name their folder with --data")
    names = "filaments_counts", "filaments_truth", "widefield_psf"
    counts, truth, psf = (np.float32(tifffile.imread(folder / f"{name}.tif")) for name in names)
    psf /= psf.sum()
    restore(counts[:4, :16, :16], psf)  # compiles the kernels
    if options.only in (None, "quality"):
        print("| PSNR, dB | counts | scikit-image | accelerated, open boundary | `restore` |")
        print("|---|--:|--:|--:|--:|")
        quality("filaments, widefield", counts, truth, psf, not options.fast_peers)
        psfs = {"widefield": psf, "confocal": microscope_psf(1.4, 0.52, 1.515, VOXEL, 1.0)}
        for name, optics, peak in CASES:
            pair = imaged(name, SHAPE, psfs[optics], peak, SEED)
            quality(f"{name}, {optics}, peak {peak}", *pair, psfs[optics], not options.fast_peers)
    if options.only in (None, "speed"):
        speed(counts, psf)
    if options.only in (None, "growth"):
        growth(counts, psf, [counts.shape, *SIZES, *[LARGE] * options.large])


if __name__ == "__main__":
    main()
