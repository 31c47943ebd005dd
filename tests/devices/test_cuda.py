"""When the GPU is offered, tried on a stand-in for CuPy."""

import sys
from types import SimpleNamespace

import numpy as np
import pytest

import small_problems as small
from scopt_core import InputError, solve
from scopt_core.devices import cuda, why_unavailable


class OnDevice(np.ndarray):
    def get(self):
        return np.asarray(self)


@pytest.fixture
def cupy(monkeypatch):
    runtime = SimpleNamespace(getDeviceCount=lambda: 1)
    module = SimpleNamespace(
        asarray=lambda array: array.view(OnDevice),
        fft=SimpleNamespace(rfft2=lambda array: np.fft.rfft2(array).view(OnDevice)),
        linalg=SimpleNamespace(cholesky=np.linalg.cholesky),
        cuda=SimpleNamespace(runtime=runtime),
    )
    monkeypatch.setitem(sys.modules, "cupy", module)
    monkeypatch.setitem(sys.modules, "cupy.cuda", module.cuda)
    cuda.why_unavailable.cache_clear()
    yield module
    cuda.why_unavailable.cache_clear()


def failing(error):
    def fail(*_):
        raise error

    return fail


def test_a_working_gpu_is_offered(cupy):
    assert why_unavailable("cuda") is None


@pytest.mark.parametrize("count", [lambda: 0, failing(RuntimeError("insufficient driver"))])
def test_no_gpu(cupy, count):
    cupy.cuda.runtime.getDeviceCount = count
    assert "nvidia-smi" in why_unavailable("cuda")


@pytest.mark.parametrize("what", ["kernel", "product", "FFT", "Cholesky"])
def test_a_driver_without_the_libraries_is_not_enough(cupy, monkeypatch, what):
    owner, name, error = {
        "kernel": (OnDevice, "__mul__", RuntimeError("libnvrtc")),
        "product": (OnDevice, "__matmul__", OSError("libcublas")),
        "FFT": (cupy.fft, "rfft2", ImportError("libcufft")),
        "Cholesky": (cupy.linalg, "cholesky", Exception("libcusolver")),
    }[what]
    monkeypatch.setattr(owner, name, failing(error))
    with pytest.raises(InputError, match=rf"{what}.*\[cuda12\].*\[cuda13\]"):
        solve(small.graph(), device="cuda")
