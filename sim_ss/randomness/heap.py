"""Setting aside all that is older than a model, so that searches and collections skip it."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

_survivors = 0  # of the last full collection


@contextmanager
def frozen() -> Iterator[None]:
    global _survivors
    gc.freeze()
    try:
        yield
    finally:
        has_grown = gc.get_freeze_count() > 1.25 * _survivors
        gc.unfreeze()
        # In a loop of runs Python never gets to collect what is older, so apply its own rule here.
        if has_grown:
            gc.collect()
            _survivors = len(gc.get_objects())


def clear_away() -> None:
    """Collect what a run has left, and set aside what it made to last, such as a library."""
    gc.collect()
    gc.freeze()
