"""NumPy and CuPy behind one small interface."""

from ..errors import InputError
from . import cuda
from .base import Array, Device, symmetrised
from .cpu import CPU

__all__ = ["CPU", "DEVICES", "Array", "Device", "get_device", "symmetrised", "why_unavailable"]

DEVICES = ("cpu", "cuda")


def why_unavailable(name: str) -> str | None:
    """One sentence on why this device cannot be used here, or None if it can."""
    if name not in DEVICES:
        return f"There is no device called {name!r}: choose {' or '.join(DEVICES)}."
    return cuda.why_unavailable() if name == "cuda" else None


def get_device(device: str | Device) -> Device:
    if isinstance(device, Device):
        return device
    if reason := why_unavailable(device):
        raise InputError(reason)
    return cuda.Cuda() if device == "cuda" else CPU
