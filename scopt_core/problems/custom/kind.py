"""A user's own problem, which no file holds."""

from ...engine.problem import Problem
from ...kinds.kind import Kind
from ...kinds.parts import Dataset, Recipe
from ...options import Values
from .playground import polygon_problem
from .problem import CustomProblem

_POLYGON = Dataset(
    name="Barrier of a polygon",
    notes=("The playground's problem. Open yours with scopt_app.show(problem).",),
)


class CustomKind(Kind):
    problem, label = CustomProblem, "Your own problem"
    samples = {"polygon": Recipe(_POLYGON.name, (), lambda _: _POLYGON)}

    def pose(self, data: Dataset, values: Values) -> Problem:
        return polygon_problem()
