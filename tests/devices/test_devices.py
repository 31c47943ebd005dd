"""The portable path on arrays that refuse to reach the host, and on a GPU where there is one."""

import array_api_strict
import numpy as np
import pytest

import small_problems as small
from scopt_core import InputError, PoissonImaging, iterate, solve
from scopt_core.devices import Device, why_unavailable
from scopt_core.engine.methods import SOLVERS, SUBSOLVERS
from scopt_core.engine.metrics import quasi_newton


class Strict(Device):
    def __init__(self):
        super().__init__("strict", array_api_strict, array_api_strict.Device("device1"))
        self.transfers = 0

    def to_host(self, array):
        self.transfers += 1
        return np.asarray(array.to_device(array_api_strict.Device("CPU_DEVICE")))


def portable(settings):
    entries = [SOLVERS[settings.solver], SUBSOLVERS.get(settings.subsolver)]
    return settings.step in (None, "greedy") and not any(e and e.cpu_only for e in entries)


CASES = [
    pytest.param(kind, settings, id=f"{kind}-{settings.solver}-{settings.subsolver}")
    for kind in ("graph", "poisson", "lasso", "bpdn")
    for settings in small.every_method(kind)
    if portable(settings)
]


def assert_same_answer(problem, settings, device, **options):
    # Strict arrays are slow, so the problems with an inner prox are solved only roughly.
    tol = {"poisson": 0.05, "bpdn": 8.0}.get(problem.kind, 1e-6)
    result = solve(problem, settings, device=device, tol=tol, **options)
    assert result.converged
    assert isinstance(result.solution, np.ndarray)
    assert result.objective == pytest.approx(solve(problem).objective, abs=1.1 * tol)
    assert problem.value(result.x) == pytest.approx(result.objective)


@pytest.mark.parametrize("penalty", ["hessian", "steered-hessian", "l1"])
def test_smooth_penalties(penalty):
    problem, run = small.poisson(penalty=penalty, boundary="open"), {"solver": "gradient"}
    assert_same_answer(problem, None, Strict())
    there, here = (solve(problem, device=each, max_iter=2, **run) for each in (Strict(), "cpu"))
    assert there.objective == pytest.approx(here.objective, abs=1e-3)


def test_richardson_lucy():
    run = {"solver": "richardson-lucy", "max_iter": 5}
    there, here = (solve(small.poisson(), device=each, **run) for each in (Strict(), "cpu"))
    assert np.allclose(there.x, here.x)


def test_the_strict_device_does_forbid_transfers():
    with pytest.raises((RuntimeError, BufferError, ValueError)):
        np.asarray(Strict().asarray(np.ones(2)))


@pytest.mark.parametrize(("kind", "settings"), CASES)
def test_portable_path(kind, settings):
    problem, device = small.BUILDERS[kind](), Strict()
    if kind in ("poisson", "bpdn") and settings.solver == "quasi-newton":
        # Nested inner loops take minutes on strict arrays: a few steps cover the same code.
        history = solve(problem, settings, device=device, max_iter=3).history.objective
        assert history[-1] < history[0]
    else:
        assert_same_answer(problem, settings, device)
    assert device.transfers <= 2


def test_portable_options(monkeypatch):
    monkeypatch.setattr(quasi_newton, "DENSE_UP_TO", 0)
    assert_same_answer(small.graph(), None, Strict(), solver="quasi-newton")
    assert_same_answer(small.graph(), None, Strict(), start=solve(small.graph().with_rho(0.3)))
    options = {"penalty": "tv-isotropic", "boundary": "periodic", "background": 0.5}
    assert_same_answer(small.poisson(ignore=np.eye(6, 8), **options), None, Strict())
    matrix = np.eye(48) + np.eye(48, k=1)
    assert_same_answer(PoissonImaging(small.poisson().counts, operator=matrix), None, Strict())


def test_an_iterate_is_copied_only_when_asked_for():
    device = Strict()
    records = iterate(small.graph(), solver="gradient", device=device)
    record = [next(records) for _ in range(5)][-1]
    assert device.transfers == 0
    assert record.x.shape == (7, 7)
    assert device.transfers == 1


def test_cuda_never_falls_back_silently():
    if why_unavailable("cuda") is None:
        assert solve(small.graph(), device="cuda").converged
    else:
        with pytest.raises(InputError, match="CuPy"):
            solve(small.graph(), device="cuda")


if why_unavailable("cuda") is None:

    @pytest.mark.parametrize(("kind", "settings"), CASES)
    def test_gpu_agrees_with_cpu(kind, settings):
        assert_same_answer(small.BUILDERS[kind](), settings, "cuda")
