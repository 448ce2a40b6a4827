"""Setting aside all that is older than a model, so that searches and collections skip it."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

_GROWTH = 1.25  # of the heap, after which Python would collect all of it
_survivors = 0  # of the last full collection


def all_objects() -> list[object]:
    """Also those that a host has frozen."""
    global _survivors
    gc.unfreeze()
    objects = gc.get_objects()
    # In a loop of runs Python never gets to collect what is older, so apply its own rule here.
    if len(objects) > _GROWTH * _survivors:
        del objects
        gc.collect()
        objects = gc.get_objects()
        _survivors = len(objects)
    return objects


@contextmanager
def frozen() -> Iterator[None]:
    gc.freeze()
    try:
        yield
    finally:
        gc.unfreeze()


def clear_away() -> None:
    """Collect what a run has left, and set aside what it made to last, such as a library."""
    gc.collect()
    gc.freeze()
