"""Iterates, small enough to send by the hundred: an image, a matrix or a row of stems."""

import math
from base64 import b64encode
from io import BytesIO

import numpy as np
from PIL import Image, ImageColor

from scopt_core.imaging.kind import ImageKind
from scopt_core.imaging.viewing import Stretch, stretch_for
from scopt_core.loading.request import LoadedProblem
from scopt_core.plotting import FALSE, FOUND, MISSED

_SIDE, _CELLS, _STEMS = 384, 200, 300  # the most pixels, entries of a matrix, and stems across


class Painter:
    """The first answer that it paints sets the scale of all the others."""

    def __init__(self, loaded: LoadedProblem) -> None:
        self._loaded = loaded
        self._stretch: Stretch | None = None
        shape = loaded.problem.solution(np.ones(loaded.problem.shape)).shape
        square = len(shape) == 2 and shape[0] == shape[1]
        image = isinstance(loaded.kind, ImageKind)
        self.form = "image" if image else "matrix" if square else "stems"
        across = math.prod(shape) if self.form == "stems" else max(shape[:2])
        most = {"image": _SIDE, "matrix": _CELLS, "stems": _STEMS}[self.form]
        self.pooled = math.ceil(across / most)  # entries a side that become one

    def reduced(self, solution: np.ndarray) -> np.ndarray:
        """An image is averaged. Elsewhere the largest entry stays, so that none vanishes."""
        if self.form == "matrix":
            root = np.sqrt(np.abs(np.diag(solution)))
            solution = -solution / np.maximum(np.outer(root, root), 1e-300)
            np.fill_diagonal(solution, 0)
        values = solution.ravel() if self.form == "stems" else solution
        for axis in range(min(values.ndim, 2)):
            starts = np.arange(0, values.shape[axis], self.pooled)
            if self.form == "image":
                counts = np.add.reduceat(np.ones_like(values), starts, axis)
                values = np.add.reduceat(values, starts, axis) / counts
            else:
                high, low = (f.reduceat(values, starts, axis) for f in (np.maximum, np.minimum))
                values = np.where(high > -low, high, low)
        return values.astype(np.float32)

    def paint(self, reduced: np.ndarray) -> str | list[float]:
        """The address of a picture that holds itself, or the heights of the stems."""
        if self.form == "stems":
            return [float(f"{value:.3g}") or 0 for value in np.nan_to_num(reduced)]
        if self.form == "matrix":
            return _address(_tinted(reduced), lossless=True, method=1)
        self._stretch = self._stretch or stretch_for(reduced, self._loaded.origin)
        levels = np.rint(255 * self._stretch.shown(reduced)).astype(np.uint8)
        return _address(levels, quality=90 if max(levels.shape) <= _SIDE / 2 else 78, method=2)

    def data(self) -> str | list[float] | None:
        """The measurements, where they make a picture."""
        kind = self._loaded.kind
        measured = kind.measured(self._loaded.problem) if isinstance(kind, ImageKind) else None
        return None if measured is None else Painter(self._loaded).paint(self.reduced(measured))


def _tinted(partial: np.ndarray) -> np.ndarray:
    """Blue above zero and red below, on nothing, so that it suits a dark page too."""
    tints = np.array([ImageColor.getrgb(colour) for colour in (FALSE, FOUND, MISSED)])
    strength = np.sqrt(np.minimum(np.abs(np.nan_to_num(partial)) / 0.25, 1))
    pixels = np.dstack([tints[(partial > 0).astype(int)], 17 * np.rint(15 * strength)])
    pixels[np.diag_indices(len(partial))] = *tints[2], 255
    return pixels.astype(np.uint8)


def _address(pixels: np.ndarray, **options: int) -> str:
    Image.fromarray(pixels).save(stream := BytesIO(), "WEBP", **options)
    return f"data:image/webp;base64,{b64encode(stream.getvalue()).decode()}"
