"""What the tuner, the sweeper and the adviser have in common."""

from abc import ABC, abstractmethod

from .jobs import Job
from .tuning_target import TuningTarget


class TuningTask(ABC):
    """Background work on one target, whose findings are dropped when the target changes."""

    def __init__(self, job: Job) -> None:
        self._job = job
        self.target: TuningTarget | None = None
        self.error = ""

    @property
    def busy(self) -> bool:
        return self._job.busy

    def focus(self, target: TuningTarget | None) -> None:
        if target != self.target:
            self.target = target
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
