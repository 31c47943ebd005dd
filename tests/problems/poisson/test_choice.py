"""Choosing the penalty, its steering and ρ on held-out photons."""

from threading import Event

import numpy as np
import pytest
import scipy.ndimage

from scopt_core import InputError, PoissonImaging, iterate, solve, suggest_rho
from scopt_core.errors import Cancelled
from scopt_core.imaging.quality import psnr
from scopt_core.problems.poisson import holdout
from scopt_core.problems.poisson.choice import choose_model

PSF = np.outer(*[np.exp(-0.5 * (np.arange(-5, 6) / 1.3) ** 2)] * 2)
PSF /= PSF.sum()


def threads(side=64, peak=150):
    rows, columns = np.indices((side, side))
    away = np.sin((rows + 6 * np.sin(columns / 7)) * np.pi / 21) * 21 / np.pi
    return 2 + peak * np.exp(-0.5 * away**2)


def photographed(truth, seed=0):
    return np.random.default_rng(seed).poisson(scipy.ndimage.convolve(truth, PSF)).astype(float)


def best_on_a_grid(problem, truth):
    low, _, high = problem.rho_range()
    return max(
        psnr(truth, solve(problem.with_rho(r)).solution) for r in np.geomspace(low, high, 12)
    )


def test_it_beats_richardson_lucy_on_the_shared_scenes(data_dir):
    leads = []
    for path in sorted((data_dir / "scenes").glob("*.npz")):
        scene = np.load(path)
        result = solve(choose_model(PoissonImaging(scene["counts"], psf=scene["psf"])).problem)
        assert result.converged
        leads.append(psnr(scene["truth"], result.solution) - scene["richardson_lucy"])
    assert len(leads) == 6
    assert np.mean(leads) > 1
    assert min(leads) > -0.1


def test_it_beats_richardson_lucy_on_threads_and_says_what_it_chose():
    problem, seen = PoissonImaging(photographed(threads()), psf=PSF), []
    choice = choose_model(problem, progress=lambda *score: seen.append(score))
    theirs = max(psnr(threads(), r.x) for r in iterate(problem, solver="richardson-lucy"))
    assert psnr(threads(), solve(choice.problem).solution) > theirs + 1
    assert choice.problem.penalty == "steered-hessian"
    assert "steered-hessian" in choice.note
    assert f"{choice.problem.rho:g}" in choice.note
    curves = choice.curves.items()
    assert sorted(seen) == sorted(
        (n, *at) for n, curve in curves for at in zip(*curve, strict=True)
    )
    assert (problem.penalty, problem.guide) == ("tv-anisotropic", None)
    again = choose_model(problem).problem
    assert again.rho == choice.problem.rho
    assert np.array_equal(again.guide, choice.problem.guide)


def test_flat_shapes_get_total_variation_unless_the_penalty_is_fixed():
    problem = PoissonImaging(
        photographed(np.kron(20 + 500 * np.eye(4), np.ones((16, 16)))), psf=PSF
    )
    assert choose_model(problem).problem.penalty == "tv-isotropic"
    fixed = choose_model(problem, "hessian")
    assert (fixed.problem.penalty, list(fixed.curves)) == ("hessian", ["hessian"])
    with pytest.raises(InputError, match="no penalty called 'smooth'"):
        choose_model(problem, "smooth")


def test_bright_spots_keep_their_flux():
    points = np.zeros((64, 64))
    points[8::16, 8::16] = np.geomspace(4000, 40000, 16).reshape(4, 4)
    truth = scipy.ndimage.gaussian_filter(points, 0.8) + 5
    counts = photographed(truth)
    restored = solve(choose_model(PoissonImaging(counts, psf=PSF)).problem).solution
    ours, counted = ((each - 5).reshape(4, 16, 4, 16).sum((1, 3)) for each in (restored, counts))
    assert np.allclose(ours, counted, rtol=0.015)


@pytest.mark.parametrize("penalty", ["hessian", "steered-hessian"])
def test_the_suggested_rho_is_near_the_best(penalty):
    problem = PoissonImaging(photographed(threads()), psf=PSF, penalty=penalty)
    suggestion = suggest_rho(problem)
    assert suggestion.rhos[0] < suggestion.rho < suggestion.rhos[-1]
    found = psnr(threads(), solve(problem.with_rho(suggestion.rho)).solution)
    assert found > best_on_a_grid(problem, threads()) - 0.6


@pytest.mark.parametrize("gain", [1, 10])
def test_camera_values_on_a_sky_with_dead_pixels(gain):
    random, truth = np.random.default_rng(1), threads(peak=400) + 1000
    counts = photographed(truth) + random.normal(0, 3, truth.shape) + 9
    dead = random.random(truth.shape) < 0.03
    problem = PoissonImaging(
        np.where(dead, np.nan, gain * counts), psf=PSF, background=9 * gain, ignore=dead
    )
    restored = solve(choose_model(problem).problem).solution / gain
    assert psnr(truth, restored) > psnr(truth, counts - 9) + 5


def test_folds_are_independent_exposures():
    random = np.random.default_rng(0)
    mean = np.linspace(10, 60, 140) * np.ones((140, 1))
    counts = random.poisson(mean - 9) + random.normal(9, 3, mean.shape)
    for kept, held, _ in holdout.Holdout(PoissonImaging(np.maximum(counts, 0)), random).exposures:
        noises = [(each - mean).ravel() / np.sqrt(mean.ravel()) for each in (kept.counts, held)]
        assert np.allclose(np.cov(noises), [[1.25, 0], [0, 5]], rtol=0.05, atol=0.12)


@pytest.mark.parametrize("boundary", ["reflect", "open"])
def test_a_large_image_is_judged_where_it_has_something_to_show(boundary, monkeypatch):
    truth = np.full((192, 192), 2.0)
    truth[128:, 64:128] = threads()
    problem = PoissonImaging(photographed(truth), psf=PSF, boundary=boundary)
    whole = psnr(truth, solve(choose_model(problem, "steered-hessian").problem).solution)
    monkeypatch.setattr(holdout, "_PIXELS", 6 * 32**2)
    for kept, _, window in holdout.Holdout(problem, np.random.default_rng(0)).exposures:
        assert kept.counts[window].mean() > 10
    choice = choose_model(problem, "steered-hessian")
    assert "parts of the image" in choice.note
    assert psnr(truth, solve(choice.problem).solution) > whole - 0.5


def test_a_volume():
    truth = threads(24)[None] * np.hanning(10)[:, None, None] + 1
    psf = np.array([1, 2, 1])[:, None, None] * PSF[3:-3, 3:-3]
    counts = np.random.default_rng(0).poisson(scipy.ndimage.convolve(truth, psf / psf.sum()))
    problem = PoissonImaging(counts, psf=psf, penalty="hessian", spacing=(1.5, 1, 1))
    assert psnr(truth, solve(choose_model(problem).problem).solution) > psnr(truth, counts) + 5


@pytest.mark.parametrize("psf", [None, PSF])
@pytest.mark.parametrize(
    "counts",
    [np.zeros((9, 9)), np.full((20, 20), 7.5), [[3]], [[0, 1, 5]], np.pad([[1]], 6)],
    ids=["dark", "flat", "pixel", "row", "photon"],
)
def test_images_with_nothing_to_go_by(counts, psf):
    problem = choose_model(PoissonImaging(counts, psf=psf, boundary="open")).problem
    result = solve(problem)
    assert result.converged
    assert result.solution.shape == np.shape(counts)
    assert problem.expected_counts(result.x).sum() == pytest.approx(
        np.sum(counts), rel=0.03, abs=2.5
    )


def test_it_can_be_cancelled():
    cancel = Event()
    with pytest.raises(Cancelled):
        choose_model(
            PoissonImaging(photographed(threads())), cancel=cancel, progress=lambda *_: cancel.set()
        )
