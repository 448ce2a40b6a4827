"""Ending a run at its time limit or at Ctrl-C, even if the model never gives control back."""

import ctypes
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

_GRACE = 2.0  # seconds


class Overdue(BaseException):
    """Raised inside a model that has ignored the end of its time."""


class Watchdog:
    """Normally the run polls `is_up` between events, and ends with everything in order."""

    def __init__(self, seconds: float) -> None:
        self.interrupted = False
        self.has_bitten = False
        self._seconds, self._slowest, self._stuck = seconds, 0.0, 0.0
        self._deadline = time.monotonic() + seconds
        self._thread = threading.get_ident()
        self._entered: float | None = None
        self._lock, self._done = threading.Lock(), threading.Event()

    @property
    def is_up(self) -> bool:
        return self.interrupted or time.monotonic() > self._deadline

    @property
    def found_a_hang(self) -> bool:
        """Whether what it cut short took most of the time, and far longer than anything before."""
        return self._stuck > max(self._seconds / 2, 4 * self._slowest)

    @contextmanager
    def running(self) -> Iterator[None]:
        in_main = threading.current_thread() is threading.main_thread()
        handler = signal.signal(signal.SIGINT, self._interrupt) if in_main else None
        thread = threading.Thread(target=self._watch, daemon=True)
        thread.start()
        try:
            yield
        finally:
            self._done.set()
            thread.join()
            if handler is not None:
                signal.signal(signal.SIGINT, handler)

    @contextmanager
    def guarding(self) -> Iterator[None]:
        """A short stretch of the model's code, in which `Overdue` may be raised."""
        self._entered = time.monotonic()
        try:
            yield
        finally:
            with self._lock:
                took, self._entered = time.monotonic() - (self._entered or 0), None
            if self.has_bitten:
                self._stuck = took
            else:
                self._slowest = max(self._slowest, took)

    def _interrupt(self, *_: object) -> None:
        if self.interrupted:
            raise KeyboardInterrupt
        self.interrupted = True

    def _watch(self) -> None:
        while not self._done.wait(0.25):
            with self._lock:
                if self.is_up and self._entered and time.monotonic() > self._entered + _GRACE:
                    self.has_bitten = True
                    ctypes.pythonapi.PyThreadState_SetAsyncExc(
                        ctypes.c_ulong(self._thread), ctypes.py_object(Overdue)
                    )
