"""Operators against SciPy and NumPy, and against their own adjoints."""

import numpy as np
import pytest
import scipy.ndimage

from scopt_core.devices import CPU
from scopt_core.engine.context import Context
from scopt_core.engine.settings import Settings
from scopt_core.imaging.operators.blur import Blur
from scopt_core.imaging.operators.convolution import Direct, Spectral, convolver
from scopt_core.imaging.operators.differences import Differences
from scopt_core.imaging.operators.wavelets import Wavelets
from scopt_core.imaging.penalties.tv import CompiledTotalVariation, TotalVariation
from scopt_core.problems.mri.fourier import Measurements, SubsampledFourier
from scopt_core.problems.poisson.passes import CompiledPasses, Passes

SHAPES = [(9, 7), (8, 12), (1, 6), (5, 1), (1, 1), (70, 66)]
PAD_MODES = {"reflect": "symmetric", "zero": "constant", "periodic": "wrap"}


@pytest.fixture
def random():
    return np.random.default_rng(0)


def assert_adjoint(operator, x, random):
    image = operator.apply(x)
    u = random.standard_normal(image.shape)
    assert np.vdot(image, u) == pytest.approx(np.vdot(x, operator.adjoint(u)), abs=1e-10)


@pytest.mark.parametrize("boundary", PAD_MODES)
@pytest.mark.parametrize("size", [(3, 3), (4, 2), (1, 5), (13, 14)])
@pytest.mark.parametrize("separable", [False, True])
def test_blur(boundary, size, separable, random):
    psf = np.outer(*map(random.random, size)) if separable else random.random(size)
    for shape in [*SHAPES, (90, 3000)]:  # the last is done in strips
        x, blur = random.random(shape), Blur(psf, shape, boundary)
        padded = np.pad(x, 20, PAD_MODES[boundary])
        assert np.allclose(
            blur.apply(x), scipy.ndimage.convolve(padded, psf / psf.sum())[20:-20, 20:-20]
        )
        assert_adjoint(blur, x, random)


def test_convolution_takes_the_cheapest_route(random):
    def route(psf):
        return convolver(psf / psf.sum(), (64, 64), CPU)

    assert len(route(np.outer(random.random(21), random.random(21))).passes) == 2
    assert len(route(random.random((5, 5))).passes) == 1
    assert isinstance(route(np.eye(31)), Direct)
    assert isinstance(route(random.random((21, 21))), Spectral)


@pytest.mark.parametrize("shape", SHAPES)
def test_differences_and_wavelets(shape, random):
    x = random.random(shape)
    assert_adjoint(Differences(CPU), x, random)
    assert_adjoint(Wavelets(shape), x, random)
    assert np.allclose(Wavelets(shape).adjoint(Wavelets(shape).apply(x)), x)


@pytest.mark.parametrize("shape", SHAPES)
def test_fourier_misfit_in_real_arithmetic(shape, random):
    x, mask = random.random(shape), random.random(shape) < 0.7
    kspace = random.standard_normal(shape) + 1j * random.standard_normal(shape)
    folded = Measurements(kspace, mask)
    operator = SubsampledFourier(folded.weights, shape, CPU)
    misfit = (np.fft.fftshift(np.fft.fft2(x, norm="ortho")) - kspace)[mask]
    ours = np.hypot(np.linalg.norm(operator.apply(x - folded.filled)), folded.floor)
    assert ours == pytest.approx(np.linalg.norm(misfit))
    assert_adjoint(operator, x, random)


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("isotropic", [False, True])
@pytest.mark.parametrize(("nonnegative", "varying"), [(True, True), (False, False)])
def test_compiled_prox_matches_the_readable_one(shape, isotropic, nonnegative, varying, random):
    v = random.standard_normal(shape)
    step = random.uniform(0.3, 2, shape) if varying else 0.8
    context = Context(Settings(inner_tolerance=1e-9))
    readable, compiled = (
        kind(0.2, isotropic, nonnegative, context)
        for kind in (TotalVariation, CompiledTotalVariation)
    )
    for _ in range(3):
        expected, u = readable.ascend(v, step, 200), compiled.ascend(v, step, 200)
    assert np.allclose(u, expected, atol=2e-3)
    value, gap = compiled.value_and_gap(u)
    assert value == pytest.approx(readable.value(u)) == compiled.value(u)
    assert -1e-9 <= gap <= 1e-5 * value + 1e-12


def test_a_large_prox_resumes_where_it_ended(random):
    v, step = random.standard_normal((501, 400)), random.uniform(0.3, 2, (501, 400))
    penalty = CompiledTotalVariation(0.2, False, False, Context(Settings()))
    solved = penalty.ascend(v, step, 200)
    assert np.abs(penalty.ascend(v, step, 1) - solved).max() < 1e-4 < np.abs(v - solved).mean()


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_blas_products_in_every_layout(dtype, random):
    a, b = random.random((5, 7)).astype(dtype), random.random((7, 3)).astype(dtype)
    for left in (a, np.asfortranarray(a), a[::2]):
        for right in (b, np.asfortranarray(b), b[:, 0], b[:, :1]):
            assert np.allclose(CPU.matmul(left, right), left @ right)


def test_lapack_factor_and_inverse(random):
    half = random.standard_normal((70, 90))
    matrix = half @ half.T
    factor = CPU.cholesky(matrix)
    assert CPU.log_det(factor) == pytest.approx(np.linalg.slogdet(matrix)[1])
    assert np.allclose(CPU.inverse(factor), np.linalg.inv(matrix))
    assert CPU.cholesky(-matrix) is None
    assert CPU.cholesky(matrix * np.nan) is None


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_fused_passes_match_the_readable_ones(dtype, random):
    counts = random.poisson(1.0, (40, 33)).astype(dtype)
    new, old, other = random.uniform(0.1, 3, (3, 40, 33)).astype(dtype)
    new[counts == 0] = old[counts == 0] = 0
    readable, fused = Passes(counts, CPU), CompiledPasses(counts, CPU)
    calls = {
        "residual": (old,),
        "descend": (new, other, old, 0.3),
        "distance": (new, old, other),
        "misfit": (new, old),
    }
    for name, arguments in calls.items():
        expected = getattr(readable, name)(*arguments)
        assert np.allclose(getattr(fused, name)(*arguments), expected, rtol=1e-4, atol=1e-5)
    assert fused.residual(-old) is readable.residual(-old) is None
    assert fused.misfit(-new, old).deviance == readable.misfit(-new, old).deviance == np.inf
