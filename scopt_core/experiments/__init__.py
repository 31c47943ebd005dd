"""The experiments of the paper's section 5. Each is imported when it is run."""

from importlib import import_module
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from .trials import Inputs, Outcome


class Experiment(NamedTuple):
    summary: str
    module: str
    function: str
    reading: tuple[str, ...] = ()  # the inputs that only this experiment takes

    def run(self, inputs: "Inputs") -> "Outcome":
        return getattr(import_module(f".{self.module}", __name__), self.function)(inputs)


EXPERIMENTS = {
    "line-searches": Experiment("Newton's four step rules on a graph", "graphs", "line_searches"),
    "subsolvers": Experiment("Newton's subsolvers, QUIC and ProxGrad1", "graphs", "subsolvers"),
    "linear-convergence": Experiment(
        "ProxGrad1's rate, c_res and the condition number over ρ", "linear_rate", "linear_rate"
    ),
    "poisson": Experiment(
        "ProxGrad2 and 2g against SPIRAL-TAP", "first_order", "imaging", ("psf", "boundary")
    ),
    "lasso": Experiment(
        "ProxGrad3 and 3g against FISTA and ISTA", "first_order", "lasso", ("response",)
    ),
}
