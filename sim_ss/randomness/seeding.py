"""Making all of a model's randomness a function of one key.

While a model *sets up*, the seeds it names are honoured, since they may fix its very structure,
and only fresh entropy comes from the key. When it starts to *run*, every generator is reseeded in
place. From then on each seed that it names is replaced as well.
"""

import gc
import random
import sys
import threading
from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

import numpy as np
from numpy.random import bit_generator

from sim_ss.patches import patched
from sim_ss.randomness.generators import (
    core,
    digest,
    find_generators,
    fingerprint,
    get_state,
    names_near,
    seed_in_place,
    set_state,
)
from sim_ss.randomness.heap import frozen

Key = tuple[int | str, ...]
"""The user's seed, then which run: (seed, "replication", 3)."""

_MIDDLEMEN = ("random", "secrets", __name__)


class Randomness:
    def __init__(self, model: object) -> None:
        self._model = model
        self._key: Key = ()
        self._running = False
        self._thread: int | None = None
        self._requests = Counter[str]()
        self._labels: dict[int, tuple[Any, str]] = {}
        self._generators: list[Any] = []

    @contextmanager
    def installed(self) -> Iterator[None]:
        """Hook into seeding, and afterwards put every generator back as it was."""
        gc.unfreeze()  # what a host has frozen would be out of sight
        self._older = [(generator, get_state(generator)) for generator in find_generators()]
        self._names = names_near(self._model, [generator for generator, _ in self._older])
        self._names[id(random.random.__self__)] = "random"  # type: ignore[attr-defined]
        self._names[id(np.random.get_bit_generator())] = "numpy"  # type: ignore[attr-defined, unused-ignore]
        for generator in (core(generator) for generator, _ in self._older):
            self._names.setdefault(id(generator), fingerprint(generator))
        with ExitStack() as stack:
            stack.callback(self._let_go)
            stack.callback(self._restore)
            for patch in self._hooks():
                stack.enter_context(patched(*patch))
            stack.enter_context(frozen())
            yield

    @contextmanager
    def in_model(self, inside: bool = True) -> Iterator[None]:
        """The hooks act on the model alone, not on other threads or on our own statistics."""
        with patched(self, "_thread", threading.get_ident() if inside else None):
            yield

    def set_up(self, key: Key) -> None:
        self._restore()
        self._labels = {}
        self._generators = [generator for generator, _ in self._older]
        self.reseed((*key, "set-up"))
        self._running = False

    def find(self) -> None:
        """Look for the generators that the model has made."""
        self._generators = [generator for generator, _ in self._older] + find_generators()

    def reseed(self, key: Key) -> None:
        self._key, self._running = key, True
        self._requests.clear()
        with self.in_model(False):
            seeds = {id(core(g)): digest(key, self._label(core(g))) for g in self._generators}
            for generator in self._generators:
                seed_in_place(generator, seeds[id(core(generator))])

    def _restore(self) -> None:
        for generator, state in self._older:
            set_state(generator, state)

    def _let_go(self) -> None:
        """The hooks outlive a run, and what they held would be reseeded in every later one."""
        self._older, self._generators, self._labels = [], [], {}

    def _label(self, generator: Any) -> str:
        """The same in any process. A name or the order of making is best, since the state may
        come from the time of day."""
        made = self._labels.get(id(getattr(generator, "lock", generator)))
        return self._names.get(id(generator)) or (made[1] if made else fingerprint(generator))

    def _request(self, purpose: str) -> str:
        """Counted by module, since a library may or may not have been imported already."""
        frame: Any = sys._getframe(1)
        while frame.f_back and frame.f_globals.get("__name__") in _MIDDLEMEN:
            frame = frame.f_back
        source = f"{purpose} {frame.f_globals.get('__name__')}"
        self._requests[source] += 1
        return f"{source} {self._requests[source]}"

    def _fresh(self) -> int:
        return digest(self._key, self._request("seed"))

    def _is_ours(self) -> bool:
        return self._thread == threading.get_ident()

    def _replaces(self, seed: object) -> bool:
        return self._is_ours() and (self._running or seed is None)

    def _made(self, token: Any) -> Any:
        if self._is_ours() and not self._running and id(token) not in self._labels:
            self._labels[id(token)] = token, self._request("generator")
        return token

    def _hooks(self) -> list[tuple[object, str, object]]:
        """Generators are written in C, so some hooks sit on the helpers that they call."""
        helpers: Any = bit_generator
        seed_python, urandom = random.Random.seed, vars(random)["_urandom"]
        seed_numpy, legacy, to_words = (
            np.random.seed,
            np.random.RandomState,
            helpers._coerce_to_uint32_array,
        )
        lock = "RLock" if hasattr(helpers, "RLock") else "Lock"
        new_lock = getattr(helpers, lock)
        replaces, fresh = self._replaces, self._fresh

        def seed(generator: random.Random, a: Any = None, version: int = 2) -> None:
            seed_python(self._made(generator), fresh() if replaces(a) else a, version)

        def entropy(size: int) -> bytes:  # behind SystemRandom, and so behind unseeded numpy
            if not self._is_ours():
                return urandom(size)  # type: ignore[no-any-return]
            return b"".join(fresh().to_bytes(16) for _ in range(size // 16 + 1))[:size]

        def words(seed: Any) -> Any:
            if not replaces(0):
                return to_words(seed)
            return np.frombuffer(fresh().to_bytes(16), "<u4").astype(np.uint32)

        def legacy_seed(seed: Any) -> Any:
            return (
                words(seed)
                if replaces(0) and not isinstance(seed, np.random.BitGenerator)
                else seed
            )

        class Legacy(type):
            def __call__(cls, seed: Any = None) -> Any:
                if cls is RandomState:
                    return legacy(legacy_seed(seed))
                return super().__call__(seed)

            def __instancecheck__(cls, instance: object) -> bool:
                return isinstance(instance, legacy)

        class RandomState(legacy, metaclass=Legacy):  # type: ignore[misc, valid-type]
            pass

        return [
            (random.Random, "seed", seed),
            (random, "seed", seed.__get__(random.random.__self__)),  # type: ignore[attr-defined]
            (random, "_urandom", entropy),
            (helpers, "_coerce_to_uint32_array", words),
            (helpers, lock, lambda: self._made(new_lock())),  # each new generator takes one
            (np.random, "seed", lambda seed=None: seed_numpy(legacy_seed(seed))),
            (np.random, "RandomState", RandomState),
        ]
