"""Volumes: posed in full against CVXPY, and the lean solver's parts against plain versions."""

from concurrent.futures import ThreadPoolExecutor
from functools import cache
from itertools import islice

import numpy as np
import pytest
import scipy.ndimage
import scipy.optimize
import tifffile

import small_problems as small
from scopt_core import PoissonImaging, Settings, restore, solve, suggest_rho
from scopt_core.devices import threads
from scopt_core.engine.context import Context
from scopt_core.imaging.microscope import microscope_psf
from scopt_core.imaging.penalties import hessian_kernels
from scopt_core.imaging.penalties.hessian import CompiledHessian, Hessian, unsteered
from scopt_core.imaging.quality import psnr
from scopt_core.imaging.specimens import VOXEL, imaged
from scopt_core.problems.poisson.volumes.descent import Descent, Likelihood
from scopt_core.problems.poisson.volumes.grid import Grid
from scopt_core.problems.poisson.volumes.guiding import by_brightness

PSF = np.random.default_rng(0).random((3, 2, 3))  # lopsided, so that a flip would show
PSF /= PSF.sum()
COUNTS = np.random.default_rng(1).poisson(np.linspace(3, 40, 48).reshape(3, 4, 4))
CONFOCAL = microscope_psf(1.4, 0.52, 1.515, VOXEL, 1.0, 4)[:, 6:-6, 6:-6]


@cache
def solved(penalty, boundary):
    problem = PoissonImaging(COUNTS, psf=PSF, penalty=penalty, boundary=boundary, spacing=(2, 1, 1))
    return problem, small.optimum(problem)


@pytest.mark.parametrize("solver", ["auto", "newton", "gradient"])
@pytest.mark.parametrize(
    ("penalty", "boundary"),
    [("tv-anisotropic", "reflect"), ("tv-isotropic", "zero"), ("steered-hessian", "reflect")],
)
def test_a_volume_reaches_the_optimum(penalty, boundary, solver):
    problem, optimum = solved(penalty, boundary)
    assert solve(problem, solver=solver, tol=1e-4).objective == pytest.approx(optimum, abs=1e-3)


def test_so_it_does_under_an_open_boundary():
    problem, optimum = solved("steered-hessian", "open")
    assert solve(problem, tol=1e-4).objective == pytest.approx(optimum, abs=1e-3)


@pytest.mark.parametrize("penalty", ["tv-isotropic", "steered-hessian"])
def test_the_suggested_rho_suits_a_volume(penalty):
    truth = np.pad(np.full((3, 7, 7), 20.0), ((1, 1), (3, 3), (3, 3))) + 2
    counts = np.random.default_rng(0).poisson(scipy.ndimage.convolve(truth, PSF))
    problem = PoissonImaging(counts, psf=PSF, penalty=penalty, spacing=VOXEL)
    rho = suggest_rho(problem, settings=Settings(max_iter=20)).rho
    chosen, low, high = (
        psnr(truth, solve(problem.with_rho(rho * by), max_iter=30).solution)
        for by in (1, 0.01, 100)
    )
    assert chosen > max(low, high, psnr(truth, counts))


def test_the_grid_blurs_as_scipy_does_and_has_its_adjoint():
    rng, grid = np.random.default_rng(2), Grid((5, 6, 7), PSF)
    scene, light = rng.random(grid.shape, np.float32), rng.random((5, 6, 7), np.float32)
    expected = scipy.ndimage.convolve(scene, PSF, mode="wrap")[grid.frame]
    assert grid.forward(scene) == pytest.approx(expected, abs=1e-5)
    assert np.vdot(expected, light) == pytest.approx(np.vdot(scene, grid.adjoint(light)), rel=1e-5)


def test_the_lean_descent_finds_the_minimum_that_scipy_finds():
    data, spacing = Likelihood(COUNTS, PSF, background=1.0), (2, 1, 1)
    scene = np.full(data.grid.shape, data.level, np.float32)
    steering = by_brightness(scene, data.level, spacing, 0.3)
    descent = Descent(data, Context(), steering, 1.0, spacing)
    tensors, offsets, taps, first = descent._penalty
    penalty = tensors.astype(float), offsets, taps.astype(float), first, 1.0

    def plain(x):
        x = x.reshape(scene.shape)
        mean = scipy.ndimage.convolve(x, PSF, mode="wrap")[data.grid.frame] + 1
        residual = np.zeros(x.shape)
        residual[data.grid.frame] = 1 - COUNTS / mean
        value, gradient, _ = hessian_kernels.evaluate(x.ravel(), *penalty)
        gradient = gradient.reshape(x.shape) + scipy.ndimage.correlate(residual, PSF, mode="wrap")
        return value + np.sum(mean - COUNTS * np.log(mean)), gradient.ravel()

    best = scipy.optimize.minimize(
        plain, scene.ravel(), jac=True, method="L-BFGS-B", bounds=[(0, None)] * scene.size
    )
    *_, last = islice(descent.run(scene), 600)
    assert last.value + data.offset == pytest.approx(plain(scene.astype(float))[0], abs=0.02)
    assert last.value + data.offset == pytest.approx(best.fun, abs=0.1)


def test_the_penalty_is_the_same_in_spans_on_two_cores():
    x, steering = np.random.default_rng(3).random((600, 500)), unsteered((600, 500), 0.3)
    plain, fused = (
        k(2.0, steering, (1, 1), Context()).evaluate(x) for k in (Hessian, CompiledHessian)
    )
    assert fused.value == pytest.approx(plain.value)
    assert np.allclose(fused.gradient, plain.gradient)


def test_runs_at_once_on_several_cores_agree_with_one_alone(monkeypatch):
    counts = imaged("spots", (8, 24, 24), CONFOCAL, 100)[0]

    def run(_=None):
        return restore(counts, CONFOCAL, gain=1, settings=Settings(max_iter=5)).image

    alone = run()
    monkeypatch.setattr(threads, "cores", lambda size: 3)
    with ThreadPoolExecutor(2) as pool:
        assert all(np.array_equal(each, alone) for each in pool.map(run, range(2)))


def test_the_widefield_model_is_born_and_wolfs(data_dir):
    theirs = tifffile.imread(data_dir / "volumes" / "widefield_psf.tif")
    ours = microscope_psf(1.4, 0.52, 1.515, VOXEL, planes=23)[:, 2:-2, 2:-2]
    assert np.abs(ours / ours.sum() - theirs / theirs.sum()).sum() < 0.005


def test_a_pinhole_cuts_the_light_from_out_of_focus():
    wide, narrow = (microscope_psf(1.2, 0.5, 1.33, VOXEL, hole, 6) for hole in (None, 1.0))
    shares = [psf[0].sum() / psf[6].sum() for psf in (wide, narrow)]
    assert shares[0] > 0.8 > 0.05 > shares[1]
