"""The view of Poisson imaging: what it says about the blur and the camera."""

import numpy as np

from scopt_core.imaging.viewing import Scale, Stretch
from scopt_core.loading.request import LoadedProblem

from ..views import sketches
from ..views.elements import faint
from .imaging import ImageView

_NO_BLUR = '<p>No blur is assumed. <button class="link" data-action="open">Set the PSF</button></p>'


def _psf(loaded: LoadedProblem) -> np.ndarray | None:
    return getattr(loaded.problem.channels[0], "psf", None)


class PoissonView(ImageView, kind="poisson"):
    @staticmethod
    def remarks(loaded: LoadedProblem) -> str:
        return _NO_BLUR * (loaded.options.get("blur") == "auto" and _psf(loaded) is None)

    @staticmethod
    def remedy(warnings: str) -> str:
        return "Set the offset and gain" * ("gain" in warnings)

    @staticmethod
    def previews(loaded: LoadedProblem) -> dict[str, str]:
        if (psf := _psf(loaded)) is None:
            return {}
        picture = sketches.image(np.pad(psf, 1), Stretch((Scale(0, float(psf.max())),)), "The PSF")
        words = f"The PSF in use: {psf.shape[0]}×{psf.shape[1]} pixels, scaled to sum 1."
        return {"blur_angle": f'<div class="preview">{picture}{faint(words)}</div>'}
