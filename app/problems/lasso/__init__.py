"""The view of the lasso."""

from ...views.problem_view import ProblemView
from .examiner import FitExaminer
from .result import Coefficients


class LassoView(ProblemView, kind="lasso"):
    result, examiner = Coefficients, FitExaminer
