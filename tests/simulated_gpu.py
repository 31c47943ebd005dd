"""A stand-in for CuPy that runs CUDA source on the host, and counts launches and waits."""

import ctypes
import re
import shutil
import subprocess
import sys
import tempfile
from collections import Counter
from functools import cache
from pathlib import Path
from types import SimpleNamespace

import numpy as np

from scopt_core.devices import Device
from support import unavailable

work = Counter()
# In CuPy these start no kernel. Anything else counts as one launch.
_FREE = {"empty", "empty_like", "reshape"}
_FREE_IF_SAME = {"asarray", "ascontiguousarray", "astype"}


def _unwrapped(value):
    if isinstance(value, list | tuple):
        return type(value)(map(_unwrapped, value))
    assert not isinstance(value, np.ndarray), "a host array met the device"
    return value.data if isinstance(value, OnGpu) else value


def _counted(name, function, cost=1):
    def call(*arguments, **options):
        arguments = _unwrapped(arguments)
        out = function(*arguments, **{key: _unwrapped(each) for key, each in options.items()})
        if name == "empty":
            out.fill(np.nan)  # so that reading what was never written shows
        work["launches"] += cost * (
            name not in _FREE and not (name in _FREE_IF_SAME and out is arguments[0])
        )
        return OnGpu(np.asarray(out))

    return call


class OnGpu(np.lib.mixins.NDArrayOperatorsMixin):
    def __init__(self, data):
        self.data = data
        self.shape, self.ndim, self.size, self.dtype = data.shape, data.ndim, data.size, data.dtype

    def __array_ufunc__(self, ufunc, method, *inputs, **options):
        return _counted(ufunc.__name__, getattr(ufunc, method))(*inputs, **options)

    def __array__(self, *_, **__):
        raise TypeError("an implicit transfer to the host")

    def __getitem__(self, index):
        return OnGpu(np.asarray(self.data[index]))

    def __setitem__(self, index, value):
        work["launches"] += 1
        self.data[index] = _unwrapped(value)

    def get(self):
        work["syncs"] += 1
        return self.data.copy()

    def __float__(self):
        return float(self.get())

    def __bool__(self):
        return bool(self.get())


class _Namespace:
    float32, float64 = np.float32, np.float64
    # CuPy copies the input of an inverse real transform, which cuFFT would destroy.
    fft = SimpleNamespace(
        rfftn=_counted("rfftn", np.fft.rfftn), irfftn=_counted("irfftn", np.fft.irfftn, 2)
    )

    def __getattr__(self, name):
        return _counted(name, getattr(np, name))


class SimulatedGpu(Device):
    grid = 3, 4  # neither divides the arrays of the tests

    def __init__(self):
        super().__init__("cuda", _Namespace())

    def asarray(self, array):
        work["syncs"] += 1
        return OnGpu(np.array(array))

    def to_host(self, array):
        return array.get()

    def compile(self, source):
        return _compiled(source)


@cache
def _compiled(source):
    if sys.platform != "linux" or not shutil.which("g++"):
        unavailable("Running CUDA source on the host needs Linux and g++")
    place = "const real* x, const real* gradient, const real* diagonal"
    assert "PLACE" not in source or f"#define PLACE {place}" in source
    declared = dict(re.findall(r"^KERNEL\((\w+), ([^)]*)\)", source, re.M))
    entries = (f'extern "C" void run_{name}() {{ unpack({name}); }}' for name in declared)
    with tempfile.TemporaryDirectory() as folder:
        shim, built = Path(__file__).parent / "devices" / "on_host.h", Path(folder, "kernels.so")
        command = ["g++", "-O1", "-shared", "-fPIC", "-include", shim, "-xc++", "-", "-o", built]
        subprocess.run(command, input="\n".join([source, *entries]), text=True, check=True)
        library = ctypes.CDLL(str(built))
    words = np.ctypeslib.as_array((ctypes.c_int64 * 32).in_dll(library, "arguments"))
    types = {"real": re.search(r"typedef (\w+) real;", source)[1], "whole": "int64"}
    types = {key: name.replace("float", "float32") for key, name in types.items()}

    def get_function(name):
        parameters = f"double* sums, {declared[name].replace('PLACE', place)}".split(",")

        def launch(blocks, threads, arguments):
            work["launches"] += 1
            for at, (parameter, value) in enumerate(zip(parameters, arguments, strict=True)):
                words[at] = _word(parameter.split()[-2], value, types)
            library.launch(getattr(library, f"run_{name}"), *blocks, *threads)

        return launch

    return SimpleNamespace(get_function=get_function)


def _word(declared, value, types):
    """CuPy checks no type, so a mismatch would be garbage on a GPU."""
    name = declared.rstrip("*")
    if declared.endswith("*") and isinstance(value, np.int64) and value == 0:
        return 0
    assert value.dtype == np.dtype(types.get(name, name)), (declared, value.dtype)
    assert isinstance(value, OnGpu) == declared.endswith("*")
    if not isinstance(value, OnGpu):
        return value.view(np.int64)
    assert value.data.flags.c_contiguous
    return value.data.ctypes.data
