"""The penalties on images, by name."""

from collections.abc import Collection

from ...engine.context import Context
from ...errors import InputError
from ..operators.wavelets import Wavelets
from .analysis import AnalysisPenalty
from .tv import CompiledTotalVariation, TotalVariation

PENALTIES = {
    "tv-anisotropic": "Total variation, anisotropic",
    "tv-isotropic": "Total variation, isotropic",
    "wavelet": "Wavelet ℓ1",
}


def check_penalty(name: str, offered: Collection[str] = PENALTIES) -> None:
    if name not in offered:
        raise InputError(f"There is no penalty called {name!r}: choose from {', '.join(offered)}.")


def cpu_only(name: str) -> str | None:
    return "The wavelet penalty" if name == "wavelet" else None


def image_penalty(
    name: str, shape: tuple[int, ...], rho: float, nonnegative: bool, context: Context
) -> AnalysisPenalty:
    if name == "wavelet":
        return AnalysisPenalty(Wavelets(shape), rho, False, nonnegative, context)
    variation = CompiledTotalVariation if context.device.compiled else TotalVariation
    return variation(rho, name == "tv-isotropic", nonnegative, context)
