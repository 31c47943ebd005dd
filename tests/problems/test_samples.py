import runpy
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import ndimage

from scopt_core import io, samples
from scopt_core.errors import InputError

ROOT = Path(__file__).resolve().parents[2]


@pytest.mark.parametrize("key", samples.PICTURES)
def test_pictures_need_no_network(key, monkeypatch):
    monkeypatch.setattr("socket.socket", None)
    image = samples.picture(key, 48)
    assert image.shape == (48, 48) and image.dtype == np.float64
    assert 0 <= image.min() < image.max() <= 1


def test_counts_are_poisson_around_the_blurred_truth():
    psf = np.array([[0.0, 1, 5], [0, 2, 0], [0, 0, 0]])
    image = samples.picture("camera", 128)
    data = samples.simulate_counts(image, peak=500, psf=psf, background=3)
    assert_allclose(data.truth, image * 500 / image.max())
    mean = ndimage.convolve(data.truth, psf / 8, mode="reflect") + 3
    residual = (data.counts - mean) / np.sqrt(mean)
    assert abs(residual.mean()) < 0.03 and residual.std() == pytest.approx(1, abs=0.03)
    assert not samples.simulate_counts(np.zeros((3, 3))).counts.any()


@pytest.mark.parametrize("kind", samples.GRAPH_KINDS)
def test_truth_is_the_inverse_of_the_limit(kind):
    data = samples.synthetic_graph(kind, p=13, n=40_000)
    assert_allclose(data.covariance, np.linalg.inv(data.truth), atol=0.025)
    assert_allclose(data.covariance, np.corrcoef(data.samples.T), atol=1e-12)


@pytest.mark.parametrize("kind", samples.GRAPH_KINDS)
def test_edges_stand_out_at_the_default_size(kind):
    data = samples.synthetic_graph(kind)
    upper = np.triu_indices(60, 1)
    edges = data.truth[upper] != 0
    precision = np.linalg.inv(data.covariance)
    partial = np.abs(precision / np.sqrt(np.outer(np.diag(precision), np.diag(precision))))[upper]
    assert edges[np.argsort(-partial)[: edges.sum()]].mean() > 0.85


@pytest.mark.parametrize("kind", samples.GRAPH_KINDS)
def test_smallest_graph(kind):
    assert samples.synthetic_graph(kind, p=2, n=2).truth[0, 1] != 0


def test_faces():
    data = samples.faces_covariance()
    assert data.covariance.shape == (625, 625) and len(set(data.names)) == 625
    assert data.covariance[312, 313] > data.covariance[312, 0]  # neighbours are more alike


def test_regression_follows_its_model():
    data = samples.synthetic_regression(n=2000, p=30, nonzeros=4, noise=0.05)
    assert np.abs(data.truth).sum() == np.count_nonzero(data.truth) == 4
    assert data.features.var() == pytest.approx(1 / 2000, rel=0.03)
    residual = data.response - data.features @ data.truth
    assert residual.std() == pytest.approx(0.05, rel=0.05) and abs(residual.mean()) < 1e-15


@pytest.mark.parametrize("kind", samples.MASK_KINDS)
@pytest.mark.parametrize("shape", [(64, 64), (51, 80)])
@pytest.mark.parametrize("fraction", [1e-6, 0.1, 0.5, 1])
def test_masks(kind, shape, fraction):
    mask = samples.sampling_mask(kind, shape, fraction)
    assert mask.dtype == bool and mask.shape == shape and np.fft.ifftshift(mask)[0, 0]
    assert mask.mean() == pytest.approx(fraction, abs=0.03)


def test_scan_noise_has_the_stated_norm():
    image = samples.picture("phantom", 33)
    data = samples.simulate_kspace(image, mask="cartesian", noise=0.05)
    clean = np.fft.fftshift(np.fft.fft2(image)) / 33 * data.mask
    assert np.linalg.norm(data.kspace - clean) == pytest.approx(data.sigma)
    assert data.sigma == pytest.approx(0.05 * np.linalg.norm(clean))
    assert not data.kspace[~data.mask].any()


@pytest.mark.parametrize(
    "draw",
    [
        lambda seed: samples.simulate_counts(np.ones((8, 8)), seed=seed).counts,
        lambda seed: samples.synthetic_graph("random", seed=seed).covariance,
        lambda seed: samples.synthetic_regression(seed=seed).response,
        lambda seed: samples.sampling_mask("variable-density", (16, 16), seed=seed),
        lambda seed: samples.simulate_kspace(np.eye(8), seed=seed).kspace,
    ],
)
def test_seeds(draw):
    assert_array_equal(draw(1), draw(1))
    assert not np.array_equal(draw(1), draw(2))


@pytest.mark.parametrize(
    "make",
    [
        lambda: samples.picture("nothing"),
        lambda: samples.simulate_counts(np.eye(3), peak=0),
        lambda: samples.simulate_counts(-np.eye(3)),
        lambda: samples.simulate_counts(np.eye(3), seed=-1),
        lambda: samples.synthetic_graph("chain", p=10**6),
        lambda: samples.synthetic_regression(p=5),
        lambda: samples.sampling_mask("radial", (8, 8), 0),
        lambda: samples.simulate_kspace(np.eye(3), mask=np.eye(4)),
    ],
)
def test_bad_settings(make):
    with pytest.raises(InputError):
        make()


def test_shipped_examples_are_what_the_script_makes(tmp_path):
    runpy.run_path(str(ROOT / "examples" / "make_example_files.py"))["main"](tmp_path)
    readers = {
        "clean.png": (io.read_image, "pixels"),
        "psf.tif": (io.read_image, "pixels"),
        "counts.tif": (io.read_counts, "counts"),
        "samples.csv": (io.read_covariance, "covariance"),
        "regression.csv": (io.read_regression, "response"),
        "kspace.npz": (io.read_kspace, "kspace"),
    }
    assert {path.name for path in tmp_path.iterdir()} == set(readers)
    for name, (read, field) in readers.items():
        shipped, fresh = read(ROOT / "assets" / "examples" / name), read(tmp_path / name)
        assert not any(note.startswith("Warning:") for note in shipped.notes)
        assert_allclose(getattr(shipped, field), getattr(fresh, field), atol=1e-3)
