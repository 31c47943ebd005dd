"""The README's picture: simulated data, and what comes of them with no option set.

python -m benchmarks.gallery docs/images/gallery.png
"""

import sys
from typing import Any

import networkx as nx
import numpy as np
from matplotlib.figure import Figure

from scopt_core import BasisPursuit, GraphSelection, io, restore, samples, solve, suggest_rho
from scopt_core.imaging.quality import psnr
from scopt_core.plotting import FAINT, FALSE, FOUND, INK, MISSED
from scopt_core.problems.mri.coils.encoding import to_images
from scopt_core.problems.poisson.samples import simulate_stack


def _pair(axes: Any, title: str, truth: np.ndarray, data: np.ndarray, result: np.ndarray) -> None:
    """A stack is shown by its maxima over Z, and each on its own scale."""
    for each, pixels, label in zip(axes, (data, result), (title, "restored"), strict=True):
        stack = pixels.ndim == 3
        shown, top = (pixels.max(0), None) if stack else (pixels, truth.max())
        each.imshow(shown, "magma" if stack else "gray", vmin=0, vmax=top, interpolation="hanning")
        each.set_title(f"{label}: {psnr(truth, pixels):.1f} dB")


def _graph(axes: Any) -> None:
    data = samples.synthetic_graph("hubs", 60, 200)
    problem = GraphSelection(data.covariance)
    theta = solve(problem.with_rho(suggest_rho(problem, samples=data).rho)).solution
    true, found = (nx.Graph(np.triu(abs(each) > 1e-9, 1)) for each in (data.truth, theta))
    order = np.random.default_rng(0).permutation(len(theta))
    axes[0].imshow(data.covariance[np.ix_(order, order)], "RdBu_r", vmin=-0.6, vmax=0.6)
    axes[0].set_title("200 samples of 60 variables")
    places = nx.spring_layout(true, k=0.3, iterations=60, seed=1)
    right, false = nx.intersection(found, true), nx.difference(found, true)
    for graph, colour in (nx.difference(true, found), MISSED), (false, FALSE), (right, FOUND):
        nx.draw_networkx_edges(graph, places, ax=axes[1], edge_color=colour, width=1.4)
    nx.draw_networkx_nodes(true, places, ax=axes[1], node_size=14, node_color=FAINT)
    axes[1].set_title(f"{right.size()} of {true.size()} edges, and {false.size()} false")


def main(path: str) -> None:
    figure = Figure(figsize=(11, 5.8), layout="constrained")
    columns = figure.subplots(2, 4).T
    psf = io.read_psf("gaussian:1.5")
    photo = samples.simulate_counts(samples.picture("astronaut", 384), peak=200, psf=psf)
    stack = simulate_stack(200, "open", 0, 0)
    for axes, title, data in (columns[0], "photon counts", photo), (columns[1], "z-stack", stack):
        _pair(axes, title, data.truth, data.counts, restore(data.counts, data.psf).image)
    scan = samples.simulate_kspace(samples.picture("phantom"), fraction=0.15, noise=0.03, coils=8)
    result = solve(BasisPursuit(scan.kspace, scan.mask, penalty="auto")).solution
    zero_filled = np.linalg.norm(to_images(scan.kspace), axis=0)
    _pair(columns[2], "8 coils, 15% of k-space", abs(scan.truth), zero_filled, result)
    _graph(columns[3])
    for axes in columns.flat:
        axes.title.set(fontsize=11, color=INK)
        axes.set_box_aspect(1)
        axes.axis("off")
    figure.savefig(path, dpi=120)


if __name__ == "__main__":
    main(sys.argv[1])
