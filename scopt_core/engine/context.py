"""What every part of one run shares: the device, the settings, the tally and the stop signal."""

from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from threading import Event

from ..devices import Array, get_device
from ..errors import Cancelled
from .settings import Settings


class Context:
    def __init__(
        self, settings: Settings | None = None, tol: float = 0.0, cancel: Event | None = None
    ) -> None:
        self.settings = settings or Settings()
        self.device = get_device(self.settings.device)
        self.tol = tol
        self.cancel = cancel
        self.own: Counter[str] = Counter()  # work that the algorithm needs
        self.monitoring: Counter[str] = Counter()  # work for display and for the certificate
        self._tally = self.own

    def count(self, what: str, amount: int = 1) -> None:
        self._tally[what] += amount

    @contextmanager
    def aside(self) -> Iterator[None]:
        """Count the enclosed work as monitoring."""
        previous, self._tally = self._tally, self.monitoring
        try:
            yield
        finally:
            self._tally = previous

    def check(self) -> None:
        """Raise `Cancelled` if the caller has asked the run to stop."""
        if self.cancel is not None and self.cancel.is_set():
            raise Cancelled

    def inner_iteration(self, amount: int = 1) -> None:
        self.count("inner_iterations", amount)
        self.check()

    def matmul(self, a: Array, b: Array) -> Array:
        self.count("products")
        return self.device.matmul(a, b)

    def cholesky(self, matrix: Array) -> Array | None:
        self.count("choleskys")
        return self.device.cholesky(matrix)
