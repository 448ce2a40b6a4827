"""Sharing numbered runs among workers. Which worker does a run never affects its result."""

from __future__ import annotations

import os
import pickle
import signal
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, CancelledError, Executor, Future, wait
from contextlib import contextmanager
from typing import Any, TypeVar

from sim_ss.errors import ModelError, UsageError, check_count

T = TypeVar("T")
Workers = int | Executor
Job = Callable[[Sequence[int]], Iterable[tuple[int, T]]]
"""Does the runs with these numbers, and yields each number with its result."""

_PATIENCE = 30.0  # seconds that a cluster may be without workers


def check_workers(workers: Any) -> Workers:
    if hasattr(workers, "get_executor"):  # a Dask client
        workers = workers.get_executor(pure=False)
    if not isinstance(workers, Executor):
        check_count("workers, unless it is an Executor,", workers)
    return workers  # type: ignore[no-any-return]


def share_out(
    job: Job[T], count: int, workers: Workers, tasks_each: int
) -> Iterator[tuple[int, T]]:
    """Runs 1 to `count`, as they finish. More tasks for each worker balance the load better, but
    each task pays for its own start."""
    numbers = range(1, count + 1)
    if workers == 1:
        yield from job(numbers)
        return
    payload = _pack(job)
    with _executor(workers, count) as executor:
        tasks = min(count, tasks_each * _size(executor))
        pending = {executor.submit(_work, payload, numbers[i::tasks]) for i in range(tasks)}
        try:
            staffed = time.monotonic()
            while pending:
                done, pending = wait(pending, 1.0, FIRST_COMPLETED)
                for future in done:
                    yield from _result(future)
                if done or _size(executor, 0):
                    staffed = time.monotonic()
                elif time.monotonic() > staffed + _PATIENCE:
                    raise ModelError("The cluster has no workers left. Start some, and run again.")
        finally:
            if executor is workers:  # our own pool is killed instead, and objects to both
                for future in pending:
                    future.cancel()


@contextmanager
def dask_cluster(address: str) -> Iterator[Executor]:
    try:
        from distributed import Client
    except ImportError:
        raise UsageError(
            "A cluster needs Dask. Install the extra: pip install '.[dask]'."
        ) from None
    try:
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise UsageError(
            f"Can't reach a Dask scheduler at {address} ({error}). Start one with `dask scheduler`."
        ) from None
    with client:
        yield client.get_executor(pure=False)


def _pack(job: Job[T]) -> bytes:
    """As bytes, so that any executor can carry lambdas and a notebook's functions."""
    import cloudpickle

    try:
        return cloudpickle.dumps(job)  # type: ignore[no-any-return]
    except Exception as error:
        raise UsageError(
            f"The model can't be sent to workers: {error}. Make such objects inside the model, "
            "or use workers=1."
        ) from None


def _work(payload: bytes, numbers: Sequence[int]) -> list[tuple[int, Any]]:
    return list(pickle.loads(payload)(numbers))


def _result(future: Future[list[tuple[int, T]]]) -> list[tuple[int, T]]:
    try:
        return future.result()
    except (ModelError, UsageError):
        raise
    except (Exception, CancelledError) as error:
        raise ModelError(
            f"A worker died or could not run the model, so there are no results. It needs the "
            f"same packages as this machine, and enough memory.\n\n{type(error).__name__}: {error}"
        ) from None


@contextmanager
def _executor(workers: Workers, count: int) -> Iterator[Executor]:
    if isinstance(workers, Executor):
        yield workers
        return
    from loky import ProcessPoolExecutor

    # Ctrl-C is for this process, which then ends the workers. Their own BLAS threads would only
    # compete with the other workers.
    pool = ProcessPoolExecutor(
        min(int(workers), count),
        initializer=signal.signal,
        initargs=(signal.SIGINT, signal.SIG_IGN),
        env={"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"},
    )
    try:
        yield pool
    finally:
        pool.shutdown(kill_workers=True)


def _size(executor: Any, least: int = 1) -> int:
    """How many processes it has. Executors have no public way to say."""
    if hasattr(executor, "_client"):
        return max(len(executor._client.nthreads()), least)
    return getattr(executor, "_max_workers", None) or os.cpu_count() or 1
