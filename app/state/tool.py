"""What the tuner, the sweeper and the adviser have in common."""

from abc import ABC, abstractmethod

from .jobs import Job
from .scope import Scope


class Tool(ABC):
    """Background work on one scope, whose findings are dropped when the scope changes."""

    def __init__(self, job: Job) -> None:
        self._job = job
        self.scope: Scope | None = None
        self.error = ""

    @property
    def busy(self) -> bool:
        return self._job.busy

    def focus(self, scope: Scope | None) -> None:
        if scope != self.scope:
            self.scope = scope
            self.clear()

    def stop(self) -> None:
        self._job.cancel()

    def clear(self) -> None:
        self.stop()
        self.error = ""
        self._forget()

    @abstractmethod
    def _forget(self) -> None: ...

    def _failed(self, message: str) -> None:
        self.error = message
