"""The view of MRI: beside the pictures, the mask, the phase and the coils' maps."""

import math
from typing import Any

import numpy as np
from bokeh.palettes import Greys256, interp_palette

from scopt_core.loading.request import LoadedProblem

from ..views.elements import heading
from ..views.gallery import Gallery
from ..views.page import Page
from .imaging import ImageView
from .imaging.result import Reconstruction

_WHEEL = interp_palette(("#7b3fa0", "#2f7fd0", "#7fd6c2", "#f2dc6b", "#de5f45", "#7b3fa0"), 256)
_COLOURS = np.array([list(bytes.fromhex(colour[1:7])) for colour in _WHEEL], np.float32) / 255
_FAINT = 0.04  # of the brightest pixels; below this the phase is noise, and is left blank


def phase_picture(image: np.ndarray) -> np.ndarray:
    size = abs(image)
    return np.where(size > _FAINT * np.quantile(size, 0.99), np.angle(image), np.nan)


def montage(maps: np.ndarray) -> np.ndarray:
    """The maps in a square grid, with strength as brightness and phase as colour."""
    side = math.ceil(math.sqrt(len(maps)))
    small = maps[:, ::side, ::side]
    count, height, width = small.shape
    cells = np.zeros((side * side, height, width), complex)
    first = (side - math.ceil(count / side)) // 2 * side
    cells[first : first + count] = small / (abs(small).max() or 1)
    grid = cells.reshape(side, side, height, width).swapaxes(1, 2).reshape(side * height, -1)
    hues = ((np.angle(grid) / (2 * np.pi) + 0.5) * (len(_COLOURS) - 1)).astype(int)
    return _COLOURS[hues] * np.sqrt(abs(grid))[..., None]


def _resized(pixels: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """The tiles of a gallery share one frame."""
    sides = zip(pixels.shape, shape, strict=False)
    return pixels[np.ix_(*(np.arange(new) * old // new for old, new in sides))]


class ScanReconstruction(Reconstruction):
    def __init__(self, page: Page) -> None:
        gallery = Gallery(page)
        self._mask = gallery.tile("mask", Greys256)
        self._maps = gallery.tile("maps", Greys256)
        super().__init__(page, gallery)
        self._phase = gallery.tile("phase", _WHEEL)
        self._phase.mapper.update(low=-math.pi, high=math.pi)

    def pose(self, loaded: LoadedProblem) -> None:
        problem: Any = loaded.problem
        super().pose(loaded)
        shape, maps = problem.solution_shape, problem.sensitivities
        share = f"{problem.mask.mean():.0%} of k-space"
        self._mask.show(_resized(problem.mask, shape), heading("Mask", share))
        self._maps.wanted = maps is not None and len(maps) > 1
        if self._maps.wanted:
            self._maps.show(_resized(montage(maps), shape), heading("Maps", f"{len(maps)} coils"))
        else:
            self._maps.show(None, "")

    def show(self, problem: Any, x: np.ndarray | None, tag: str) -> None:
        super().show(problem, x, tag)
        self._phase.wanted = x is not None and (problem.is_complex or bool(problem.phase))
        phase = phase_picture(problem.image(x)) if self._phase.wanted else None
        self._phase.show(phase, heading("Phase", "−π to π"))


class MriView(ImageView, kind="bpdn"):
    result = ScanReconstruction
