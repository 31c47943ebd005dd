"""What the views of the imaging problems share."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ...state.tuning_target import TuningTarget
from ...views import sketches
from ...views.page import Page
from ...views.problem_view import ProblemView, ResultView
from .result import Reconstruction
from .tuning import LivePicture, Overview, white_of


def _examiner(page: Page) -> Any:
    from .examiner import ImageExaminer  # slow to import

    return ImageExaminer(page)


class ImageView(ProblemView):
    result: Callable[[Page], ResultView] = Reconstruction
    examiner, live, overview = staticmethod(_examiner), LivePicture, Overview
    tiled, curves, scores = True, (), ("PSNR", "SSIM")

    @staticmethod
    def sketch(target: TuningTarget, solution: np.ndarray) -> str:
        return sketches.image(solution, white_of(target))
