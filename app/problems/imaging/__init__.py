"""What the views of the imaging problems share."""

from collections.abc import Callable
from typing import Any

import numpy as np

from scopt_core.files.images.origin import rows_run_up

from ...state.tuning_target import TuningTarget
from ...views import sketches
from ...views.page import Page
from ...views.problem_view import ProblemView, ResultView
from .result import Reconstruction
from .tuning import LivePicture, Overview, stretch_of


def _examiner(page: Page) -> Any:
    from .examiner import ImageExaminer  # slow to import

    return ImageExaminer(page)


class ImageView(ProblemView):
    result: Callable[[Page], ResultView] = Reconstruction
    examiner, live, overview = staticmethod(_examiner), LivePicture, Overview
    tiled, curves, scores = True, (), ("PSNR", "SSIM")

    @staticmethod
    def sketch(target: TuningTarget, solution: np.ndarray) -> str:
        upright = solution[::-1] if rows_run_up(target.loaded.origin) else solution
        return sketches.image(upright, stretch_of(target))
