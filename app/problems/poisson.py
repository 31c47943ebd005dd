"""The view of Poisson imaging: what it says about the blur and the camera."""

import numpy as np

from scopt_core.files.wording import dimensions
from scopt_core.imaging.viewing import Scale, Stretch
from scopt_core.io import Camera
from scopt_core.loading.request import LoadedProblem

from ..views import sketches
from ..views.elements import faint
from .imaging import ImageView

_LEFT, _RIGHT, _TOP, _BOTTOM = 44, 256, 4, 104  # of the axes of variance against mean
_NO_BLUR = '<p>No blur is assumed. <button class="link" data-action="open">Set the PSF</button></p>'


def _psf(loaded: LoadedProblem) -> np.ndarray | None:
    return getattr(loaded.problem.channels[0], "psf", None)


class PoissonView(ImageView, kind="poisson"):
    @staticmethod
    def remarks(loaded: LoadedProblem) -> str:
        return _NO_BLUR * (loaded.options.get("blur") == "auto" and _psf(loaded) is None)

    @staticmethod
    def remedy(warnings: str) -> str:
        if "gain" in warnings:
            return "Set the offset and gain"
        return "Show the PSF's options" * ("prepare the PSF" in warnings)

    @staticmethod
    def previews(loaded: LoadedProblem) -> dict[str, str]:
        previews = {"auto_gain": _cameras(loaded), "blur_angle": _blur(loaded)}
        return {option: markup for option, markup in previews.items() if markup}


def _blur(loaded: LoadedProblem) -> str:
    if (psf := _psf(loaded)) is None:
        return ""
    size = dimensions(psf.shape)
    psf = psf if psf.ndim == 2 else psf[:, psf.shape[1] // 2]  # a volume's is seen from the side
    picture = sketches.image(np.pad(psf, 1), Stretch((Scale(0, float(psf.max())),)), "The PSF")
    words = f"The PSF in use: {size} pixels, scaled to sum 1."
    return f'<div class="preview">{picture}{faint(words)}</div>'


def _cameras(loaded: LoadedProblem) -> str:
    parts = getattr(loaded.dataset, "channels", (loaded.dataset,))
    plots = [
        _transfer_plot(camera, f"Channel {at}: gain" if parts[1:] else "Gain")
        for at, part in enumerate(parts)
        if (camera := getattr(part, "camera", None)) and camera.means
    ]
    words = "Each dot is the noise in the smoothest parts of one brightness; the line is the model."
    return "".join(plots) + faint(words) if plots else ""


def _transfer_plot(camera: Camera, title: str) -> str:
    """Variance against mean. Dots far above the line, where texture hid the noise, are left out."""
    means, variances = np.array(camera.means), np.array(camera.variances)
    margin = 0.05 * np.ptp(means) or camera.gain
    ends = np.array([max(means.min() - margin, camera.floor), means.max() + margin])
    line = camera.variance(ends)
    top = 1.05 * max(min(variances.max(), 3 * line[1]), line[1])

    def x(mean: float) -> str:
        return f"{np.interp(mean, ends, (_LEFT, _RIGHT)):.1f}"

    def y(variance: float) -> str:
        return f"{np.interp(variance, (0, top), (_BOTTOM, _TOP)):.1f}"

    def text(across: float, down: float, anchor: str, words: str, more: str = "") -> str:
        return f'<text x="{across}" y="{down}" text-anchor="{anchor}"{more}>{words}</text>'

    dots = zip(means[variances <= top], variances[variances <= top], strict=True)
    middle, under = (_TOP + _BOTTOM) / 2, _BOTTOM + 13
    marks = (
        f'<path class="axes" d="M{_LEFT} {_TOP}V{_BOTTOM}H{_RIGHT}"/>',
        f'<path class="model" d="M{x(ends[0])} {y(line[0])}L{x(ends[1])} {y(line[1])}"/>',
        *(f'<circle cx="{x(mean)}" cy="{y(variance)}" r="2.4"/>' for mean, variance in dots),
        text(_LEFT + 7, _TOP + 8, "start", f"{title} {camera.gain:.3g}", ' class="title"'),
        text(_LEFT - 4, _TOP + 8, "end", _short(top)),
        text(_LEFT - 4, _BOTTOM, "end", "0"),
        text(-middle, _LEFT - 8, "middle", "Variance", ' transform="rotate(-90)"'),
        text(_LEFT, under, "start", _short(ends[0], 4)),
        text((_LEFT + _RIGHT) / 2, under, "middle", "Mean, raw units"),
        text(_RIGHT, under, "end", _short(ends[1], 4)),
    )
    label = 'role="img" aria-label="Variance against mean"'
    return f'<svg class="transfer" viewBox="0 0 260 {under + 4}" {label}>{"".join(marks)}</svg>'


def _short(number: float, digits: int = 2) -> str:
    return f"{float(f'{number:.{digits}g}'):g}"
