"""The GPU's kernels: compiled by NVIDIA's compiler, and run on the host against the CPU's."""

import ctypes
import importlib.util
from itertools import islice
from pathlib import Path

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter

from scopt_core import PoissonImaging, Settings, iterate, solve
from scopt_core.devices import get_device, why_unavailable
from scopt_core.devices.cuda import Cuda
from scopt_core.devices.launching import Kernels, source_of
from scopt_core.engine.context import Context
from scopt_core.imaging.fused import FusedBlur, FusedHessian
from scopt_core.imaging.operators.blur import BOUNDARIES, Blur
from scopt_core.imaging.penalties.hessian import CompiledHessian, Hessian, Steering
from scopt_core.problems.poisson.fused import SOURCES
from simulated_gpu import SimulatedGpu, work
from support import unavailable

BUILDS = [(np.float32, 2), (np.float64, 2), (np.float32, 3), (np.float64, 3)]


@pytest.fixture(params=["simulated"] + ["cuda"] * (why_unavailable("cuda") is None))
def gpu(request):
    return SimulatedGpu() if request.param == "simulated" else get_device("cuda")


def posed(shape, penalty="steered-hessian", blurred=True, gaps=False, **options):
    rng = np.random.default_rng(0)
    scene = 3 + 900 * gaussian_filter((rng.random(shape) < 0.03) * 1.0, 1.2)
    psf = 0.2 + rng.random((3, 4, 5)[-len(shape) :]) if blurred else None
    counts = np.asfortranarray(rng.poisson(scene))  # as a MAT file gives them
    if gaps:
        options |= {"ignore": rng.random(shape) < 0.05, "background": 1.5}
    return PoissonImaging(counts, psf=psf, penalty=penalty, guide=scene, **options)


def nvrtc_errors(source):
    found = importlib.util.find_spec("nvidia")
    folders = found.submodule_search_locations if found else ()
    paths = [path for each in folders for path in Path(each).glob("*/lib/libnvrtc.so.*")]
    if not paths:
        unavailable("NVRTC is not installed")
    for builtins in paths[0].parent.glob("libnvrtc-builtins.so.*"):
        ctypes.CDLL(str(builtins))
    nvrtc, program, size = ctypes.CDLL(str(paths[0])), ctypes.c_void_p(), ctypes.c_size_t()
    assert not nvrtc.nvrtcCreateProgram(ctypes.byref(program), source.encode(), None, 0, None, None)
    options = (ctypes.c_char_p * 2)(b"-arch=sm_75", b"-ftz=true")  # down to machine code, as CuPy
    failed = nvrtc.nvrtcCompileProgram(program, len(options), options)
    nvrtc.nvrtcGetProgramLogSize(program, ctypes.byref(size))
    nvrtc.nvrtcGetProgramLog(program, log := ctypes.create_string_buffer(size.value))
    nvrtc.nvrtcDestroyProgram(ctypes.byref(program))
    return log.value.decode() or ("failed" if failed else "")


@pytest.mark.parametrize(("dtype", "dimensions"), BUILDS)
def test_nvrtc_compiles_every_kernel_without_a_warning(dtype, dimensions):
    assert nvrtc_errors(source_of(SOURCES, Cuda.grid, dtype, dimensions)) == ""


def test_nvrtc_refuses_what_only_a_host_could_run():
    assert "error" in nvrtc_errors("int f(); __global__ void g(int* x) { *x = f(); }")


@pytest.mark.parametrize("boundary", BOUNDARIES)
@pytest.mark.parametrize(("shape", "sides"), [((7, 11), (4, 3)), ((2, 5, 7), (7, 2, 3))])
def test_the_blur_and_its_adjoint(gpu, boundary, shape, sides):
    rng = np.random.default_rng(1)
    psf, u = rng.random(sides), rng.random(shape)
    ours = FusedBlur(psf, shape, boundary, Kernels(gpu, SOURCES, np.float64, len(shape)))
    x = (cpu := Blur(psf, shape, boundary)).adjoint(u)
    assert gpu.to_host(ours.adjoint(gpu.asarray(u))) == pytest.approx(x, abs=1e-13)
    assert gpu.to_host(ours.apply(gpu.asarray(x))) == pytest.approx(cpu.apply(x), abs=1e-13)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("shape", [(7, 11), (1, 5), (4, 5, 7), (2, 1, 3)])
def test_the_hessian_penalty(gpu, dtype, shape):
    rng, size = np.random.default_rng(2), len(shape)
    roots = rng.normal(size=(size, size, *shape))
    tensors = np.einsum("ab...,cb...->ac...", roots, roots)[np.triu_indices(size)]
    model = 0.7, Steering(tensors, 1.3, 0.6), [2.5, 1.0, 1.2][-size:]
    cpu, x = CompiledHessian(*model, Context()), rng.random(shape)
    kernels = Kernels(gpu, SOURCES, dtype, size)
    ours = FusedHessian(Hessian(*model, Context(Settings(device=gpu)), dtype), kernels)
    gradient, softening = ours.evaluate(gpu.asarray(x.astype(dtype)), 3)
    wanted, close = cpu.evaluate(x), {"abs": 500 * float(np.finfo(dtype).eps), "rel": 1e-30}
    assert ours.weight * kernels.totals()[3] == pytest.approx(wanted.value, rel=close["abs"])
    assert gpu.to_host(gradient) == pytest.approx(wanted.gradient, **close)
    stiffness = gpu.to_host(ours.stiffness(softening))
    assert stiffness == pytest.approx(cpu.stiffness(wanted.softening), rel=close["abs"])


CASES = {
    "image": {"shape": (23, 19), "boundary": "open"},
    "volume": {"shape": (7, 11, 13), "boundary": "open", "spacing": (1.5, 1, 1)},
    "gaps": {"shape": (7, 11, 13), "penalty": "hessian", "gaps": True},
    "denoising": {"shape": (23, 19), "blurred": False, "background": np.full((23, 19), 0.5)},
    "points": {"shape": (23, 19), "penalty": "l1", "boundary": "periodic", "background": 0.5},
}


@pytest.mark.parametrize("case", CASES)
def test_the_iterates_are_those_of_the_cpu(gpu, case):
    problem = posed(**CASES[case])
    runs = (islice(iterate(problem, device=each, tol=1e-9), 12) for each in (gpu, "cpu"))
    for ours, theirs in zip(*runs, strict=True):
        assert ours.x == pytest.approx(theirs.x, rel=1e-6, abs=1e-6)
        for figure in ("objective", "decrement", "step_size"):
            assert getattr(ours, figure) == pytest.approx(getattr(theirs, figure), rel=1e-6)


@pytest.mark.parametrize("case", ["image", "volume", "gaps"])
def test_single_precision_reaches_the_minimum_in_few_launches_and_waits(case):
    problem, seen = posed(**CASES[case]), []
    result = solve(problem, device=SimulatedGpu(), tol=0.02, callback=lambda _: seen.append(+work))
    assert result.converged
    assert result.objective == pytest.approx(solve(problem, tol=1e-4).objective, abs=0.05)
    # The last record also fetches the answer.
    launches, syncs = (np.diff([at[cost] for at in seen[:-1]]) for cost in ("launches", "syncs"))
    assert launches.size > 15
    assert 20 < np.median(launches) <= 29
    assert launches.mean() <= 40  # with backtracking, and the refits of the preconditioner
    assert (syncs.min(), syncs.max()) in ((1, 1), (1, 2))
