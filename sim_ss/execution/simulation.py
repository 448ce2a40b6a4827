"""One live run, and moving it along."""

import math
from collections.abc import Sequence
from dataclasses import replace

from simpy.core import StopSimulation

from sim_ss.causes import Cause, cause
from sim_ss.errors import UsageError
from sim_ss.execution.failures import describe, explain, in_one_line
from sim_ss.execution.horizon import Horizon
from sim_ss.observers.engine import Driver, skip_to
from sim_ss.observers.recorder import Recorder
from sim_ss.observers.watch import watch
from sim_ss.randomness.seeding import Key, Randomness
from sim_ss.recording import Recording

_ENDLESS_INSTANT = 2**22  # events


class Simulation:
    def __init__(
        self, driver: Driver, randomness: Randomness, key: Key, watches: Sequence[str]
    ) -> None:
        self._driver, self._env, self.randomness = driver, driver.env, randomness
        self.recorder = Recorder.of(driver.env)
        self.horizon = Horizon(driver)
        self.events = 0
        self.stop: Cause | None = None
        """Why it can't go on, if that is not for lack of events."""
        self._last_tick = 0
        self._first_instant: float | None = driver.env.now
        for expression in watches:
            watch(self.recorder, expression, driver.frames)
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
                done = self._advance(events, until)
        except (StopSimulation, SystemExit):
            self.stop = cause("stopped", time=self._env.now)
            return False
        except Exception as error:
            if not self._driver.is_past_end or isinstance(error, UsageError | MemoryError):
                raise explain(error, f"at time {self._env.now:g} {describe(self._key)}") from None
            facts = {"end": self._driver.own_end, "error": in_one_line(error)}
            self.stop = cause("ended.error", time=self._env.now, **facts)
            return False
        self.stop = self._driver.stop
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
        notes = (*self._driver.notes(), *self.randomness.notes(), *recording.notes, *unseen)
        return replace(recording, notes=notes)

    def close(self) -> None:
        """Let go of the model, so that it can be collected while it is still kept quiet."""
        vars(self).clear()

    def _advance(self, events: int, until: float) -> int:
        done = 0
        if self._first_instant is not None:
            done = self._driver.advance(
                events, min(until, math.nextafter(self._first_instant, math.inf))
            )
            if self._env.peek() > self._first_instant:
                self._first_instant = None
                self.horizon.survey()
        done += self._driver.advance(events - done, until)
        if done < events and not self._driver.stop:
            self.recorder.before_step.fire()  # to date what the last event changed
            skip_to(self._env, until)
        self.events += done
        return done
