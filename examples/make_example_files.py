"""Write the small files of assets/examples, which are there to try uploading.

Usage: python examples/make_example_files.py [FOLDER]
"""

import sys
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import tifffile
from PIL import Image

from scopt_core import samples
from scopt_core.io import read_psf


def draw_card(size: int = 128) -> np.ndarray:
    """Flat shapes, a ramp, and bars that get finer: a picture in [0, 1]."""
    y, x = (np.mgrid[:size, :size] + 0.5) / size
    card = np.full((size, size), 0.08)
    card[np.hypot(x - 0.28, y - 0.27) < 0.19] = 0.6
    card[np.hypot(x - 0.28, y - 0.27) < 0.07] = 1.0
    card[abs(x - 0.73) + abs(y - 0.27) < 0.2] = 0.85
    inside = abs(x - 0.5) < 0.42
    card[inside & (abs(y - 0.6) < 0.06)] = x[inside & (abs(y - 0.6) < 0.06)]
    card[inside & (abs(y - 0.83) < 0.1) & (np.sin(25 * x + 50 * x**2) > 0)] = 0.75
    return card


def write_table(path: Path, names: Sequence[str] | None, values: np.ndarray) -> None:
    np.savetxt(path, values, fmt="%.4f", delimiter=",", header=",".join(names or ()), comments="")


def main(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    card = draw_card()
    Image.fromarray(np.round(255 * card).astype(np.uint8)).save(folder / "clean.png")

    psf = read_psf("gaussian:1.2")
    assert psf is not None
    tifffile.imwrite(folder / "psf.tif", psf.astype(np.float32))
    counts = samples.simulate_counts(card, peak=60, psf=psf).counts
    tifffile.imwrite(folder / "counts.tif", counts.astype(np.uint16), compression="zlib")

    graph = samples.synthetic_graph("hubs", p=30, n=200)
    assert graph.samples is not None
    write_table(folder / "samples.csv", graph.names, graph.samples)

    lasso = samples.synthetic_regression(n=80, p=60, nonzeros=5, noise=0.03)
    table = np.column_stack([lasso.features, lasso.response])
    write_table(folder / "regression.csv", (*(lasso.names or ()), "y"), table)

    scan = samples.simulate_kspace(card, mask="radial", fraction=0.3)
    np.savez_compressed(
        folder / "kspace.npz",
        kspace=scan.kspace.astype(np.complex64),
        mask=scan.mask,
        sigma=np.array(scan.sigma),
        truth=card.astype(np.float32),
    )


if __name__ == "__main__":
    default = Path(__file__).resolve().parents[1] / "assets" / "examples"
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else default)
