"""The view of the lasso."""

from typing import Any

from ...views.page import Page
from ...views.problem_view import ProblemView
from .result import Coefficients


def _examiner(page: Page) -> Any:
    from .examiner import FitExaminer  # the first screen does without it

    return FitExaminer(page)


class LassoView(ProblemView, kind="lasso"):
    result, examiner = Coefficients, staticmethod(_examiner)
