"""Remembering facts about classes."""

from collections.abc import Callable
from functools import lru_cache, wraps
from typing import Any
from weakref import ref


def cached_by_class(test: Callable[[Any], bool]) -> Callable[[Any], bool]:
    """Without keeping the class alive, since a script's holds on to the whole of its run."""
    cached = lru_cache(maxsize=256)(lambda weak: test(weak()))
    return wraps(test)(lambda kind: cached(ref(kind)))
