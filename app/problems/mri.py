"""The view of MRI: the mask beside the pictures."""

from typing import Any

from bokeh.palettes import Greys256

from scopt_core.loading.request import LoadedProblem

from ..views.elements import heading
from ..views.gallery import Gallery
from ..views.page import Page
from .imaging import ImageView
from .imaging.result import Reconstruction


class ScanReconstruction(Reconstruction):
    def __init__(self, page: Page) -> None:
        gallery = Gallery(page)
        self._mask = gallery.tile("mask", Greys256)
        super().__init__(page, gallery)

    def pose(self, loaded: LoadedProblem) -> None:
        problem: Any = loaded.problem
        super().pose(loaded)
        self._mask.show(problem.mask, heading("Mask", f"{problem.mask.mean():.0%} of k-space"))


class MriView(ImageView, kind="bpdn"):
    result = ScanReconstruction
