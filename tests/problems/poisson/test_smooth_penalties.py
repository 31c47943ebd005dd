"""The Hessian penalties, ℓ1, the open boundary and Richardson–Lucy."""

import pickle
from functools import cache
from threading import Event

import numpy as np
import pytest
import scipy.ndimage
import scipy.signal
from skimage.restoration import richardson_lucy

import small_problems as small
from scopt_core import InputError, PoissonImaging, iterate, solve
from scopt_core.engine.context import Context
from scopt_core.export import problem_file
from scopt_core.imaging.operators.curvature import square
from scopt_core.imaging.penalties.hessian import CompiledHessian, Hessian
from scopt_core.imaging.penalties.steering import measure, steer
from scopt_core.kinds.catalogue import kind_of
from scopt_core.problems.poisson.penalties import SMOOTH, guide_of
from scopt_core.problems.poisson.regions import cropped

METHODS = [settings for settings in small.every_method("poisson") if settings.step != "fixed"]


@cache
def solved(penalty):
    problem = small.poisson(penalty=penalty, background=0.5 * (penalty == "l1"))
    return problem, small.optimum(problem)


def assert_optimal(problem, optimum, *arguments, **options):
    result = solve(problem, *arguments, tol=1e-4, **options)
    assert result.converged
    assert result.objective == pytest.approx(optimum, abs=3e-4)
    assert problem.value(result.x) == pytest.approx(result.objective, abs=1e-9)
    assert np.isfinite([result.history.decrement, result.history.step_size]).all()


def blobs(shape=(40, 48), peak=60, seed=0):
    random = np.random.default_rng(seed)
    scene = scipy.ndimage.gaussian_filter(1.0 * (random.random(shape) < 0.02), 1.5)
    return random.poisson(1 + peak * scene / scene.max())


@pytest.mark.parametrize("penalty", SMOOTH)
@pytest.mark.parametrize("settings", METHODS, ids=lambda s: f"{s.solver}-{s.step}")
def test_every_method_reaches_the_optimum(penalty, settings):
    assert_optimal(*solved(penalty), settings)


@pytest.mark.parametrize("penalty", SMOOTH)
@pytest.mark.parametrize(
    "options",
    [
        {"boundary": "open"},
        {"boundary": "zero", "spacing": (2, 1)},
        {"psf": None},
        {"ignore": np.random.default_rng(1).random((6, 8)) < 0.2, "background": 0.2},
    ],
    ids="-".join,
)
def test_options(penalty, options):
    problem = small.poisson(1, penalty=penalty, **options)
    assert_optimal(problem, small.optimum(problem))


@pytest.mark.parametrize("solver", ["auto", "newton"])
def test_total_variation_with_the_open_boundary(solver):
    problem = small.poisson(1, boundary="open")
    assert_optimal(problem, small.optimum(problem), solver=solver)


@pytest.mark.parametrize("penalty", SMOOTH)
@pytest.mark.parametrize(
    ("shape", "reach", "boundary"),
    [((17,), (3,), "reflect"), ((3, 4, 5), (3, 2, 3), "reflect"), ((3, 3, 4), (2, 2, 2), "open")],
)
def test_other_dimensions(penalty, shape, reach, boundary):
    random = np.random.default_rng(0)
    problem = PoissonImaging(
        random.poisson(20 * random.random(shape) ** 2),
        0.1,
        psf=random.random(reach) ** 3,
        penalty=penalty,
        boundary=boundary,
        spacing=(2.5, 1, 1)[: len(shape)],
    )
    assert_optimal(problem, small.optimum(problem))


@pytest.mark.parametrize("shape", [(1, 1), (1, 7), (30, 41), (1, 3, 2), (9, 10, 11)])
@pytest.mark.parametrize(("dtype", "tolerance"), [(np.float64, 1e-11), (np.float32, 1e-4)])
def test_kernels_agree_with_the_readable_penalty(shape, dtype, tolerance):
    random, spacing = np.random.default_rng(0), (1.7, 1, 1)[: len(shape)]
    guide, x = 50 * random.random((2, *shape)) ** 4
    steering = steer(guide, guide, measure(guide, spacing), spacing)
    readable = Hessian(0.3, steering, spacing, Context()).evaluate(x)
    fused = CompiledHessian(0.3, steering, spacing, Context(), dtype).evaluate(x.astype(dtype))
    for ours, theirs in zip(fused, readable, strict=True):
        assert np.allclose(ours, theirs, rtol=0, atol=tolerance * np.max(np.abs(theirs)))


@pytest.mark.parametrize("shape", [(7, 8), (4, 4, 5)])
def test_the_stiffness_lies_above_the_curvature(shape):
    spacing = (1.7, 1, 1)[: len(shape)]
    guide = 50 * np.random.default_rng(0).random(shape) ** 4
    penalty = Hessian(1, steer(guide, guide, measure(guide, spacing), spacing), spacing, Context())
    curvature = small.matrix_of(lambda u: 1e6 * penalty.evaluate(1e-6 * u).gradient, shape)
    scale = penalty.stiffness().ravel() ** -0.5
    assert 0.2 < np.linalg.eigvalsh(scale[:, None] * curvature * scale)[-1] <= 1


def test_steering_spares_a_bright_line_and_smooths_along_it():
    guide = 1 + 100 * np.exp(-0.5 * (np.arange(41.0) - 20)[:, None] ** 2) * np.ones(30)
    steering = steer(guide, guide, measure(guide, (1, 1)), (1, 1))
    (across, _), (_, along) = square(steering.tensors, 2)
    assert along[20, 15] > 10 * across[20, 15] > 0
    assert across[2, 15] > 10 * along[20, 15]


def test_steering_is_fixed_for_a_problem():
    def posed(rho=None, **options):
        return PoissonImaging(
            blobs(), rho, psf=np.ones((3, 3)), penalty="steered-hessian", **options
        )

    first, x = posed(0.1), 1.0 + blobs(seed=1)
    assert first._shared.guide is None  # posing a problem solves nothing
    low, high = first.value(x), first.with_rho(0.3).value(x)
    assert posed(0.3).value(x) == high
    assert posed(0.2).value(x) == pytest.approx((low + high) / 2, rel=1e-12)
    assert pickle.loads(pickle.dumps(first)).value(x) == low
    assert posed(0.1, guide=guide_of(first, Context())).value(x) == low

    guided = posed(0.1, guide=x, spacing=(2, 1))
    arrays = problem_file.arrays_of(guided)
    again = problem_file.rebuild(kind_of(guided), arrays, 0.1, penalty="steered-hessian")
    assert again.value(x) == pytest.approx(guided.value(x), rel=1e-12)
    assert guided.value(x) != pytest.approx(low)


def test_a_run_stopped_in_its_pilot_leaves_no_half_made_steering():
    problem, cancel = PoissonImaging(blobs(), penalty="steered-hessian"), Event()
    cancel.set()
    assert solve(problem, cancel=cancel).status == "stopped"
    fresh = PoissonImaging(blobs(), penalty="steered-hessian")
    assert solve(problem).objective == solve(fresh).objective


@pytest.mark.parametrize("boundary", ["reflect", "open"])
@pytest.mark.parametrize("penalty", ["hessian", "steered-hessian"])
def test_a_region_looks_as_it_does_in_the_whole(penalty, boundary):
    counts = blobs((96, 96)) * (1 + 9 * (np.arange(96) < 20))
    problem = PoissonImaging(counts, psf=np.ones((3, 3)), penalty=penalty, boundary=boundary)
    window = slice(50, 70), slice(66, 96)
    part, inner = cropped(problem, window)
    whole, alone = (solve(each, tol=1e-3).solution for each in (problem, part))
    assert np.abs(alone[inner] - whole[window]).max() < 0.005 * whole[window].max()


def test_the_open_boundary_explains_light_from_outside():
    psf = np.outer(*[scipy.signal.windows.gaussian(13, 2)] * 2)
    scene = np.full((44, 44), 50.0)
    scene[4, 20] = 3e4  # two pixels beyond the frame
    counts = np.random.default_rng(0).poisson(
        scipy.signal.convolve(scene, psf / psf.sum(), "valid")
    )
    errors = {}
    for boundary in ("open", "reflect"):
        problem = PoissonImaging(counts, 0.002, psf=psf, boundary=boundary, penalty="hessian")
        result = solve(problem)
        assert result.solution.shape == counts.shape
        assert solve(problem, start=result.solution).objective < result.objective + 0.5
        errors[boundary] = np.abs(result.solution - 50).max()
    assert errors["open"] < errors["reflect"] / 2


@pytest.mark.parametrize("penalty", SMOOTH)
@pytest.mark.parametrize("psf", [None, np.ones((3, 3)), np.random.default_rng(0).random((15, 15))])
@pytest.mark.parametrize(
    "counts",
    [
        np.zeros((9, 9)),
        np.full((9, 9), 7.0),
        np.array([[3.0]]),
        np.array([[0, 1.0, 5]]),
        np.pad([[1e6]], 15),
        np.where(blobs() == 1, 1e-9, blobs()),
        1e-8 * blobs(),
        1e7 * blobs(),
    ],
    ids=["dark", "flat", "pixel", "row", "lone", "specks", "tiny", "huge"],
)
def test_odd_images(counts, psf, penalty):
    problem = PoissonImaging(counts, psf=psf, penalty=penalty)
    result = solve(problem, max_iter=150)
    assert result.status in ("converged", "max-iterations")
    assert result.x.min() >= 0
    assert result.objective <= problem.value(problem.default_start()) + 1e-9
    assert problem.expected_counts(result.x).sum() == pytest.approx(counts.sum(), 0.15, abs=2)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"guide": np.ones((3, 3))}, "guide has shape"),
        ({"spacing": (1, 0)}, "positive numbers"),
        ({"spacing": (1, 1, 1)}, "each of the 2 axes"),
        ({"penalty": "hesian"}, "hessian, steered-hessian, l1"),
        ({"counts": np.ones((3, 4, 5))}, "2-D array, or choose a penalty from hessian"),
    ],
)
def test_bad_arguments(options, words):
    with pytest.raises(InputError, match=words):
        PoissonImaging(**{"counts": blobs()} | options)


def test_richardson_lucy_agrees_with_scikit_image():
    counts, psf = np.pad(blobs(), 8), np.random.default_rng(0).random((3, 3))
    problem = PoissonImaging(counts, psf=psf, boundary="zero")
    ours = solve(problem, solver="richardson-lucy", max_iter=12).solution
    assert np.allclose(ours, richardson_lucy(1.0 * counts, psf / psf.sum(), 12, clip=False))


def test_richardson_lucy_ends_on_its_last_iterate_and_claims_nothing():
    problem = PoissonImaging(blobs(), psf=np.ones((3, 3)), penalty="hessian")
    records = list(iterate(problem, solver="richardson-lucy"))
    longer = list(iterate(problem, solver="richardson-lucy", max_iter=len(records)))
    last = records[-1]
    assert np.array_equal(last.x, longer[-2].x)
    assert last.objective == pytest.approx(problem.value(last.x))
    assert last.objective > min(record.objective for record in records) + 100  # it has overfitted
    assert last.status == "max-iterations"
    assert "does not minimise F" in last.message
