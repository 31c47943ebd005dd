"""Work for an executor: data that are sent once, and no more under way than there is room for."""

import os
import warnings
from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Executor, Future, ThreadPoolExecutor, wait
from threading import Event
from typing import Any

from ..errors import Cancelled

_POLL = 0.05  # seconds between looks at the cancel event
Call = tuple[Callable[..., Any], *tuple[Any, ...]]  # the function also gets a cancel event, or None


def client_of(executor: Executor | None) -> Any:
    """That of Dask's executor, which shows it nowhere else. None for any other."""
    client = getattr(executor, "_client", None)
    return client if hasattr(client, "nthreads") else None


def workers_of(executor: Executor | None) -> int:
    """How many tasks may run at once."""
    if client := client_of(executor):
        return sum(client.nthreads().values()) or 1
    return 1 if executor is None else getattr(executor, "_max_workers", os.cpu_count() or 1)


class Sender:
    """Stands between a value and `submit`, to which it must be an argument of its own.

    Dask then gets the value once, however many tasks use it. Other executors get it as it is.
    """

    def __init__(self, executor: Executor | None) -> None:
        self._client = client_of(executor)
        self._sent: dict[int, tuple[Any, Any]] = {}  # the value is kept, so that its id stays its

    def __call__(self, value: Any) -> Any:
        if self._client is None:
            return value
        if id(value) not in self._sent:
            warnings.filterwarnings("ignore", "Sending large graph", module="distributed")
            # A task rather than `scatter`, whose data would die with the worker that held them.
            self._sent[id(value)] = value, self._client.submit(_Held(value), pure=False)
        return self._sent[id(value)][1]


class _Held:
    """Dask would take a list or a tuple apart, to look for tasks in it."""

    __name__ = "data"

    def __init__(self, value: Any) -> None:
        self.value = value

    def __call__(self) -> Any:
        return self.value


def in_order(
    calls: Iterable[Call], executor: Executor | None, cancel: Event | None
) -> Generator[Any, None, None]:
    """The result of each call. A call is drawn only once a worker is nearly free for it."""
    # An event reaches threads only; a task in another process runs to its end.
    abandon = Event() if isinstance(executor, ThreadPoolExecutor) else None
    pending: deque[Future[Any]] = deque()

    def check() -> None:
        if cancel is not None and cancel.is_set():
            raise Cancelled

    def oldest() -> Any:
        while not wait([pending[0]], _POLL).done:
            check()
        return pending.popleft().result()

    try:
        for function, *arguments in calls:
            check()
            if executor is None:
                yield function(*arguments, cancel)
                continue
            pending.append(executor.submit(function, *arguments, abandon))
            while pending and (pending[0].done() or len(pending) >= 2 * workers_of(executor)):
                yield oldest()
        while pending:
            yield oldest()
    finally:
        if abandon is not None:
            abandon.set()
        for task in pending:
            task.cancel()
