"""Your own f and g: the log-optimal portfolio. Run with --app to open it in the app."""

import sys

import numpy as np

from scopt_core import CustomProblem, check_derivatives, solve

returns = np.random.default_rng(0).lognormal(0.0, 0.2, (200, 20))  # days by assets


class LogLoss:
    """f(x) = −Σ log(returns·x): minus the growth of wealth. It has no Lipschitz gradient."""

    def value(self, x: np.ndarray) -> float:
        return -np.log(returns @ x).sum()

    def gradient(self, x: np.ndarray) -> np.ndarray:
        return -returns.T @ (1 / (returns @ x))

    def hessian_product(self, x: np.ndarray, v: np.ndarray) -> np.ndarray:
        return returns.T @ (returns @ v / (returns @ x) ** 2)


class Simplex:
    """g(x) = 0 if the weights are nonnegative and sum to 1, and infinite otherwise."""

    def value(self, x: np.ndarray) -> float:
        return 0.0 if x.min() >= 0 and abs(x.sum() - 1) < 1e-9 else np.inf

    def prox(self, v: np.ndarray, step: float) -> np.ndarray:
        shifts = (np.cumsum(np.sort(v)[::-1]) - 1) / np.arange(1, v.size + 1)
        return np.maximum(v - shifts.max(), 0)


problem = CustomProblem(LogLoss(), Simplex(), start=np.full(20, 1 / 20))

if __name__ == "__main__":
    print(check_derivatives(problem).faults or "The derivatives and the prox check out.")
    print(solve(problem, solver="newton"))
    if "--app" in sys.argv:
        import scopt_app

        scopt_app.show(problem).serve()
