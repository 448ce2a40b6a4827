"""Snapshots of a live simulation by `os.fork`, since its generators can't be copied."""

import os
import pickle
import selectors
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Generator, Sequence
from contextlib import suppress
from typing import NoReturn, TypeVar

from sim_ss.errors import ModelError

T = TypeVar("T")


def can_fork() -> bool:
    """macOS's system libraries don't survive a fork, nor does a lock that another thread holds."""
    return sys.platform == "linux" and hasattr(os, "fork") and threading.active_count() == 1


def in_forks(
    work: Callable[[int], T], branches: Sequence[int], at_once: int
) -> Generator[tuple[int, T], None, None]:
    """Each branch with `work(branch)`, done in a copy of this process, as they finish."""
    waiting = list(reversed(branches))
    with selectors.DefaultSelector() as live:
        try:
            while waiting or live.get_map():
                while waiting and len(live.get_map()) < at_once:
                    _start(work, waiting.pop(), live)
                for key, _ in live.select():
                    branch, _, received = key.data
                    received += (chunk := os.read(key.fd, 2**20))
                    if not chunk:
                        yield branch, _result(branch, _reap(key, live), received)
        finally:
            for key in list(live.get_map().values()):
                os.kill(key.data[1], signal.SIGKILL)
                _reap(key, live)


def _start(work: Callable[[int], object], branch: int, live: selectors.BaseSelector) -> None:
    sys.stdout.flush()  # or each copy would print it again
    reader, writer = os.pipe()
    # Ctrl-C waits until the child is on record. The child never sees it: its parent ends it.
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", DeprecationWarning)  # BLAS's idle threads are safe
            child = os.fork()
        if not child:
            os.close(reader)
            _serve(work, branch, writer)
        os.close(writer)
        live.register(reader, selectors.EVENT_READ, (branch, child, bytearray()))
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)


def _serve(work: Callable[[int], object], branch: int, pipe: int) -> NoReturn:
    status = 1
    try:
        try:
            outcome = work(branch)
        except Exception as error:
            outcome = error
        with os.fdopen(pipe, "wb") as file:
            pickle.dump(outcome, file)
        with suppress(OSError, ValueError):
            sys.stdout.flush()
        status = 0
    finally:
        os._exit(status)


def _reap(key: selectors.SelectorKey, live: selectors.BaseSelector) -> int:
    live.unregister(key.fd)
    os.close(key.fd)
    return os.waitstatus_to_exitcode(os.waitpid(key.data[1], 0)[1])


def _result(branch: int, status: int, received: bytearray) -> T:  # type: ignore[type-var]
    if status:
        how = f"was killed by signal {-status}" if status < 0 else f"died with status {status}"
        raise ModelError(
            f"The worker process of branch {branch} {how}, so there are no results. If memory ran "
            "out, use fewer workers or a smaller budget."
        )
    outcome = pickle.loads(received)
    if isinstance(outcome, Exception):
        raise outcome
    return outcome  # type: ignore[no-any-return]
