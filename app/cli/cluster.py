"""`--scheduler`: a Dask cluster as an executor."""

import logging
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager

from scopt_core import InputError

_PATIENCE = 10  # seconds to wait for the scheduler, and then for its first worker


@contextmanager
def cluster(address: str | None) -> Iterator[tuple[Executor | None, int | None]]:
    """The executor and its number of threads, or two Nones without an address."""
    if address is None:
        yield None, None
        return
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise InputError("--scheduler needs Dask: run pip install 'dask[distributed]'.") from None
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    try:
        client = Client(address, timeout=_PATIENCE, set_as_default=False)
    except (OSError, ValueError):
        raise InputError(
            f"No Dask scheduler answers at {address}: start one, or correct the address."
        ) from None
    with client:
        try:
            client.wait_for_workers(1, timeout=_PATIENCE)
        except TimeoutError:
            raise InputError(
                f"The Dask scheduler at {address} has no workers: start one."
            ) from None
        try:
            # Not pure, or Dask would hash all the data to name each task.
            yield client.get_executor(pure=False), sum(client.nthreads().values())
        except KilledWorker:
            raise InputError(
                "A Dask worker died in a solve: give the workers more memory, "
                "and this version of scopt-lab."
            ) from None
