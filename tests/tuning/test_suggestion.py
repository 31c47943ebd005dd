from concurrent.futures import ThreadPoolExecutor
from threading import Event

import numpy as np
import pytest

from scopt_core import (
    BasisPursuit,
    GraphSelection,
    InputError,
    PoissonImaging,
    ScaledLasso,
    io,
    samples,
    solve,
    suggest_rho,
    sweep,
)
from scopt_core.errors import Cancelled
from scopt_core.imaging.quality import psnr
from scopt_core.problems.graph.edges import edge_scores

GRAPH = samples.synthetic_graph("chain", p=20, n=500)


def psnr_at(problem, rho, truth):
    return psnr(truth, solve(problem.with_rho(rho)).solution)


@pytest.mark.parametrize(
    ("name", "best", "allowed"), [("cameraman", 25.4, 0.5), ("phantom", 30.8, 1.5)]
)
def test_real_images_come_near_the_best_psnr(data_dir, name, best, allowed):
    counts = io.read_counts(data_dir / f"{name}_counts.tif").counts
    problem = PoissonImaging(counts, psf=np.load(data_dir / "psf.npy"), boundary="zero")
    truth = np.load(data_dir / f"{name}_truth.npy")
    assert psnr_at(problem, suggest_rho(problem).rho, truth) > best - allowed


@pytest.mark.parametrize(
    ("peak", "psf", "background", "unit"),
    [(4, "gaussian:1", 0, 1), (3, None, 0, 1), (10, "disk:1.5", 2, 1), (5, None, 0, 0.013)],
)
def test_low_light_comes_within_half_a_decibel(peak, psf, background, unit):
    clean, psf = samples.picture("camera", 64), io.read_psf(psf)
    data = samples.simulate_counts(clean, peak=peak, psf=psf, background=background)
    problem = PoissonImaging(data.counts, psf=psf, background=background)
    rho = suggest_rho(PoissonImaging(unit * data.counts, psf=psf, background=background)).rho
    path = sweep(problem, problem.rho * np.geomspace(6, 0.5, 10), truth=data.truth)
    assert psnr_at(problem, rho, data.truth) > max(point.quality["psnr"] for point in path) - 0.5


@pytest.mark.parametrize(
    "counts", [np.zeros((6, 6)), np.eye(1, 36).reshape(6, 6), np.full((5, 5), 0.5), [[1.5, 4, 2]]]
)
def test_degenerate_images_get_an_answer(counts):
    suggestion = suggest_rho(PoissonImaging(counts))
    assert 0 < suggestion.rho < np.inf and np.isfinite(suggestion.scores).all()


def test_extended_bic_follows_its_formula_and_finds_the_graph():
    problem, seen = GraphSelection(GRAPH.covariance), {}
    suggestion = suggest_rho(problem, method="ebic", n_samples=500, progress=seen.__setitem__)
    theta = solve(problem.with_rho(suggestion.rho)).solution
    misfit = np.sum(GRAPH.covariance * theta) - np.linalg.slogdet(theta)[1]
    expected = 500 * misfit + np.count_nonzero(np.triu(theta, 1)) * np.log(500 * 20**2)
    assert suggestion.scores.min() == pytest.approx(expected, rel=1e-3)
    assert seen == dict(zip(suggestion.rhos, suggestion.scores, strict=True))
    scores = edge_scores(GRAPH.truth, theta)
    assert scores.recall == 1 and scores.precision > 0.3


def test_cross_validation_comes_near_the_best_true_likelihood():
    problem, truth = GraphSelection(GRAPH.covariance), np.linalg.inv(GRAPH.truth)

    def divergence(rho):
        product = truth @ solve(problem.with_rho(rho)).solution
        return np.trace(product) - np.linalg.slogdet(product)[1] - 20

    options = {"method": "cross-validation", "samples": 7 * GRAPH.samples + 1}
    rho = suggest_rho(problem, **options).rho
    assert divergence(rho) < 1.1 * min(map(divergence, np.geomspace(0.005, 0.3, 12)))
    with ThreadPoolExecutor(2) as executor:
        assert suggest_rho(problem, executor=executor, **options).rho == rho


@pytest.mark.parametrize("edges", [0, 1, 19, 60])
def test_a_number_of_edges(edges):
    problem = GraphSelection(GRAPH.covariance)
    result = solve(problem.with_rho(suggest_rho(problem, edges=edges).rho))
    assert result.nonzeros == 20 + 2 * edges


def test_a_search_stops_where_an_indefinite_covariance_has_no_minimum():
    problem = GraphSelection(np.array([[1, 0.9, -0.9], [0.9, 1, 0.9], [-0.9, 0.9, 1]]))
    assert solve(problem.with_rho(suggest_rho(problem, n_samples=50).rho)).converged


@pytest.mark.parametrize(("n", "p"), [(100, 30), (60, 120)])
def test_the_lasso_comes_near_the_best_coefficients(n, p):
    data = samples.synthetic_regression(n, p, nonzeros=4, noise=0.05)
    problem = ScaledLasso(data.features, data.response)
    errors = [np.linalg.norm(point.result.solution - data.truth) for point in sweep(problem)]
    chosen = solve(problem.with_rho(suggest_rho(problem).rho))
    assert np.linalg.norm(chosen.solution - data.truth) < 1.4 * min(errors)


def test_bpdn_estimates_the_noise():
    scan = samples.simulate_kspace(samples.picture("phantom", 48), noise=0.04)
    assert suggest_rho(BasisPursuit(scan.kspace, scan.mask)).rho == pytest.approx(scan.sigma, 0.1)


def test_cancelling_raises():
    cancel, problem = Event(), GraphSelection(GRAPH.covariance)
    with pytest.raises(Cancelled):
        suggest_rho(problem, n_samples=500, cancel=cancel, progress=lambda *_: cancel.set())


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({}, "number of samples"),
        ({"method": "cross-validation"}, "needs the samples"),
        ({"method": "cross-validation", "samples": GRAPH.samples.T}, "500 columns"),
        ({"method": "cross-validation", "samples": GRAPH.samples[:2]}, "cannot split"),
        ({"method": "thinning"}, "choose from recovery, ebic"),
        ({"method": "edges"}, "give both"),
        ({"edges": 191}, "0 to 190"),
    ],
)
def test_what_is_missing_is_named(options, words):
    with pytest.raises(InputError, match=words):
        suggest_rho(GraphSelection(GRAPH.covariance), **options)


def test_cross_validation_outlasts_a_useless_column_in_large_units(rng):
    features = rng.standard_normal((60, 3)) * [1000, 1, 1]
    response = features[:, 1] + 0.1 * rng.standard_normal(60)
    response += features[:, 0] * 1e-4 - features[:, 0] * np.polyfit(features[:, 0], response, 1)[0]
    problem = ScaledLasso(features, response)
    found = solve(problem.with_rho(suggest_rho(problem).rho)).solution
    assert found[1] == pytest.approx(1, abs=0.1)
