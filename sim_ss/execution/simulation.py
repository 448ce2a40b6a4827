"""One live run, and moving it along."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from simpy.core import StopSimulation

from sim_ss.causes import Cause, cause
from sim_ss.errors import UsageError
from sim_ss.execution.failures import describe, explain, in_one_line
from sim_ss.execution.horizon import Horizon
from sim_ss.execution.pace import FINE, Pace
from sim_ss.measures.selection import Selection
from sim_ss.observers.engine import Driver
from sim_ss.observers.reading import read_long_run
from sim_ss.observers.recorder import Recorder
from sim_ss.randomness.seeding import Key, Randomness
from sim_ss.recording import Recording

_ENDLESS_INSTANT = 2**22  # events


@dataclass(frozen=True)
class Brief:
    """What a run is to record."""

    selection: Selection = field(default_factory=Selection)
    warmup: float = 0.0
    fineness: int = FINE


class Simulation:
    def __init__(
        self, driver: Driver, randomness: Randomness, key: Key, watches: Sequence[str], brief: Brief
    ) -> None:
        self._driver, self._env, self.randomness = driver, driver.env, randomness
        self.recorder = Recorder.of(driver.env)
        self._start = self.recorder.ledger.now()
        if self._start:  # an earlier run() of the script, which every replication would share
            self.recorder.forget()
        self.recorder.begin(brief.selection, driver.frames, watches)
        self.pace = Pace(driver, self.recorder, brief.fineness, brief.warmup)
        self.horizon = Horizon(driver, self.pace)
        self.stop: Cause | None = None
        """Why it can't go on, if that is not for lack of events."""
        self._last_tick = 0
        randomness.find()
        self.reseed(key)

    @property
    def events(self) -> int:
        return self.pace.events

    @property
    def time(self) -> float:
        return self.recorder.ledger.now() - self._start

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
        before, until = self._env.now, self.recorder.ledger.origin + self._start + until
        try:
            with self.randomness.in_model():
                done = self.pace.advance(events, until)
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
        if self.events >= 2 * self.recorder.surveyed:
            self.recorder.survey(self.events)
        recording = read_long_run(self.recorder, self._driver.is_steered).shifted(-self._start)
        if self.stop and not (recording.stop and self.stop.word == "ended"):
            recording = recording.stopped(self.stop)
        unseen = () if recording.stop else self.horizon.notes()
        notes = (*self._driver.notes(), *self.randomness.notes(), *recording.notes, *unseen)
        if recording.stop and recording.stop.word in ("full", "empty") and self._driver.is_past_end:
            notes = (f"The script itself ends sooner, at {self._driver.own_end}.", *notes)
        return replace(recording, notes=notes, delays=tuple(self.pace.delays))

    def close(self) -> None:
        """Let go of the model, so that it can be collected while it is still kept quiet."""
        vars(self).clear()
