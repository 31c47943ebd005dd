"""Residuals, profiles, edges and arrangements, against what is known by construction."""

from threading import Event

import numpy as np
import pytest
from scipy import ndimage

from scopt_core import BasisPursuit, PoissonImaging, samples
from scopt_core.errors import Cancelled
from scopt_core.imaging.viewing import line_profile, root_mean_square
from scopt_core.kinds.catalogue import kind_of
from scopt_core.problems.graph.arrangement import arrange
from scopt_core.problems.graph.edges import edges_of, search


def standardised_residual(problem, x):
    return kind_of(problem).residual(problem, x)


def test_the_residual_of_the_true_scene_is_standard_noise():
    random = np.random.default_rng(0)
    scene, psf = (
        1 + 50 * samples.picture("camera", 96),
        np.array([[0, 0, 0], [0, 0.7, 0.3], [0] * 3]),
    )
    mean = ndimage.convolve(scene, psf) + 2
    counts, ignore = random.poisson(mean), random.random(mean.shape) < 0.1
    problem = PoissonImaging(counts, psf=psf, background=2, ignore=ignore)
    residual = standardised_residual(problem, scene)
    np.testing.assert_allclose(residual, np.where(ignore, np.nan, (counts - mean) / mean**0.5))
    assert root_mean_square(residual) == pytest.approx(1, abs=0.03)

    scan = samples.simulate_kspace(samples.picture("phantom", 96), noise=0.05)
    residual = standardised_residual(BasisPursuit(scan.kspace, scan.mask, scan.sigma), scan.truth)
    assert root_mean_square(residual) == pytest.approx(1, abs=0.05)


def test_darkness_has_no_residual():
    dark = np.zeros((3, 4))
    assert not standardised_residual(PoissonImaging(dark), dark).any()


def test_a_profile_holds_the_pixels_on_its_line():
    pixels = np.arange(35).reshape(5, 7)
    distances, values = line_profile(pixels, (4, 1), (1, 4))
    assert list(values) == [29, 23, 17, 11]
    assert distances[-1] == pytest.approx(3 * 2**0.5)
    assert list(line_profile(pixels, (2, 2), (2, 2))[1]) == [16]


def test_partial_correlations_are_those_of_regression_residuals():
    data = np.random.default_rng(1).normal(size=(50, 4)).cumsum(axis=1)
    edges = edges_of(np.linalg.inv(data.T @ data))
    assert len(edges.first) == 6
    for first, second, partial in zip(*edges[:3], strict=True):
        pair, rest = data[:, [first, second]], np.delete(data, [first, second], axis=1)
        a, b = (pair - rest @ np.linalg.lstsq(rest, pair)[0]).T
        assert partial == pytest.approx(a @ b / np.linalg.norm(a) / np.linalg.norm(b))
    assert (np.diff(np.abs(edges.partial_correlation)) <= 0).all()
    numbers = ["10", "9", "2", "1"]
    assert list(edges.first[edges.sorted_by("first", numbers)]) == [2, 1, 1, 0, 0, 0]


def test_search_puts_the_closest_match_first():
    assert search(["xab", "ABC", "ab", "c", "AB"], " AB") == [4, 2, 1, 0]
    assert search(["a"], " ") == []


@pytest.mark.parametrize("size", [60, 1500])
def test_shuffled_clusters_come_together(size):
    random = np.random.default_rng(0)
    cluster = random.permutation(np.arange(size) % 6)
    data = random.normal(size=(300, 6))[:, cluster] + random.normal(size=(300, size))
    order, positions = arrange(np.cov((data * random.uniform(-100, 100, size)).T))
    assert sorted(order) == list(range(size))
    assert np.count_nonzero(np.diff(cluster[order])) == 5
    distances = np.linalg.norm(positions[:, None] - positions, axis=2) + 9 * np.eye(size)
    assert np.mean(cluster[distances.argmin(axis=1)] == cluster) > 0.9
    assert distances.min() > 0.1 / size**0.5


@pytest.mark.parametrize("size", [1, 2, 3, 12])
@pytest.mark.parametrize("make", [np.eye, lambda p: np.ones((p, p)), lambda p: np.zeros((p, p))])
def test_degenerate_covariances_get_a_place_each(make, size):
    order, positions = arrange(make(size))
    assert sorted(order) == list(range(size))
    assert ((positions >= 0) & (positions <= 1)).all()
    assert len(np.unique(positions.round(3), axis=0)) == size


def test_arranging_can_be_cancelled():
    (cancel := Event()).set()
    with pytest.raises(Cancelled):
        arrange(np.eye(5), cancel)
