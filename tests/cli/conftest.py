import json
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest
import tifffile
from PIL import Image

from scopt_app.cli import main
from scopt_core import samples


class Ran(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out, parse_constant=lambda name: pytest.fail(f"{name} in JSON"))


@pytest.fixture
def scopt(capsys, files):
    """Runs a command line in this process, in a folder that holds `files`."""

    def run(line):
        return Ran(main(line.split()), *capsys.readouterr())

    return run


@pytest.fixture
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    graph = samples.synthetic_graph("chain", p=8, n=120)
    table = {"delimiter": ",", "comments": ""}
    raw = graph.samples * np.arange(1, 9) + 5
    np.savetxt("samples.csv", raw, header=",".join("abcdefgh"), **table)
    np.save("covariance.npy", graph.covariance)
    np.save("precision.npy", graph.truth)

    regression = samples.synthetic_regression(n=40, p=12, nonzeros=3, noise=0.05)
    names = ",".join(["height", *regression.names])
    columns = np.column_stack([regression.response, regression.features]) + 3
    np.savetxt("table.csv", columns, header=names, **table)
    np.save("coefficients.npy", regression.truth)

    clean = samples.picture("camera", 20)[:, :18]
    Image.fromarray(np.uint8(255 * clean)).save("clean.png")
    imaging = samples.simulate_counts(clean, peak=40)
    tifffile.imwrite("counts.tif", imaging.counts.astype(np.uint16))
    np.save("truth.npy", imaging.truth)
    colours = [samples.simulate_counts(clean, peak=peak, seed=peak).counts for peak in (20, 40, 80)]
    Image.fromarray(np.uint8(np.dstack(colours))).save("colour.png")
    scan = samples.simulate_kspace(clean, fraction=0.5, noise=0.02)
    np.savez("scan.npz", kspace=scan.kspace, mask=scan.mask, sigma=scan.sigma)
    return Path(tmp_path)
