"""Starting a model under sim-ss's control, and moving it along."""

from __future__ import annotations

import gc
import inspect
import math
import threading
from collections.abc import Callable, Generator, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np
import simpy
from simpy.core import StopSimulation

from sim_ss.causes import Cause, cause
from sim_ss.errors import UsageError
from sim_ss.execution.failures import explain
from sim_ss.execution.horizon import Horizon
from sim_ss.observers.engine import advance, skip_to
from sim_ss.observers.hooks import observing_all
from sim_ss.observers.recorder import Recorder
from sim_ss.randomness.generators import digest
from sim_ss.randomness.seeding import Key, Randomness
from sim_ss.recording import Recording
from sim_ss.scripts.script import Script
from sim_ss.scripts.takeover import take_over

T = TypeVar("T")
Model = Callable[..., object] | Script
"""A callable model(env, rng) that starts its processes, or a Script."""

_ENDLESS_INSTANT = 2**22  # events
_ONE_AT_A_TIME = threading.RLock()  # hooks and global generators belong to the whole process


class Simulation:
    """One live run."""

    def __init__(
        self,
        env: simpy.Environment,
        randomness: Randomness,
        key: Key,
        until: object,
        notes: Sequence[str],
    ) -> None:
        self.recorder = Recorder.of(env)
        self.randomness = randomness
        self.horizon = Horizon(env, until)
        self.events = 0
        self.stop: Cause | None = None
        """Why it can't go on, if that is not for lack of events."""
        self._env, self._notes = env, tuple(notes)
        self._last_tick = 0
        randomness.find()
        self.reseed(key)

    @property
    def time(self) -> float:
        return self.recorder.ledger.now()

    @property
    def frozen_for(self) -> int:
        """About how many events have passed since the clock last moved."""
        return self.events - self._last_tick

    def reseed(self, key: Key) -> None:
        self._key = key
        self.randomness.reseed(key)

    def advance(self, events: int, until: float = math.inf) -> bool:
        """Process so many events, up to a time. Returns whether there may be more before it."""
        if self.stop:
            return False
        before, until = self._env.now, self.recorder.ledger.origin + until
        try:
            with self.randomness.in_model():
                done = self.horizon.survey(events, until)
                done += advance(self._env, events - done, until)
                if done < events:
                    self.recorder.before_step.fire()  # to date what the last event changed
                    skip_to(self._env, until)
        except (StopSimulation, SystemExit):
            self.stop = cause("stopped", time=self._env.now)
            return False
        except Exception as error:
            raise explain(error, f"at time {self._env.now:g} {_describe(self._key)}") from None
        self.events += done
        if self._env.now != before:
            self._last_tick = self.events
        elif self.frozen_for > _ENDLESS_INSTANT:
            self.declare_frozen()
        return done == events and not self.stop

    def run_until(self, time: float) -> None:
        while self.advance(2**16, time):
            pass

    def declare_frozen(self) -> None:
        self.stop = cause("frozen", time=self._env.now)

    def recording(self) -> Recording:
        recording = self.recorder.recording()
        recording = recording.stopped(self.stop) if self.stop else recording
        unseen = () if recording.stop else self.horizon.notes()
        return replace(recording, notes=self._notes + recording.notes + unseen)


class Stage:
    """A process made ready to run one model any number of times."""

    def __init__(self, model: Model, randomness: Randomness) -> None:
        self._model, self._randomness = model, randomness

    def play(
        self, key: Key, drive: Callable[[Simulation], T], start: Mapping[str, Any] | None = None
    ) -> T:
        """Set the model up, hand it to `drive`, and clear it away."""
        randomness, outcome = self._randomness, list[T]()
        failure: list[BaseException] = []

        def begin(env: simpy.Environment, until: object = None, *notes: str) -> None:
            # An error from here on must not pass through the script, which might catch it.
            try:
                with randomness.in_model(False):
                    outcome.append(drive(Simulation(env, randomness, key, until, notes)))
            except BaseException as error:
                failure.append(error)

        randomness.set_up(key)
        rng = np.random.default_rng(digest(key))
        try:
            with randomness.in_model():
                if isinstance(self._model, Script):
                    take_over(self._model, start or {}, begin)
                else:
                    begin(_set_up(self._model, rng, start or {}))
        except Exception as error:
            raise explain(error, f"while setting up {_describe(key)}") from None
        if failure:
            raise failure.pop()
        gc.collect()  # or this run's processes would wind up in the middle of the next
        return outcome[0]


@contextmanager
def stage(model: Model) -> Iterator[Stage]:
    """Afterwards SimPy and all random generators are as they were."""
    randomness = Randomness(model)
    with _ONE_AT_A_TIME, observing_all(), randomness.installed():
        yield Stage(model, randomness)


def _set_up(
    model: Callable[..., object], rng: np.random.Generator, start: Mapping[str, Any]
) -> simpy.Environment:
    try:
        inspect.signature(model).bind(None, rng, **start)
    except TypeError as error:
        extra = "".join(f", {name}=..." for name in start)
        raise UsageError(f"The model must accept model(env, rng{extra}), but: {error}.") from None
    env = simpy.Environment()
    Recorder.of(env)
    returned: Any = model(env, rng, **start)
    if isinstance(returned, Generator):  # the model is itself a process
        env.process(returned)
    return env


def _describe(key: Key) -> str:
    seed, *run = key
    return f"(in {' '.join(map(str, run))}, with seed {seed})" if run else f"(with seed {seed})"
