"""What follows one thing in a model that has outputs: a resource, a process function, a list."""

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from sim_ss.observers.track import Track
from sim_ss.recording import Role
from sim_ss.series import Array


@dataclass
class EventTimes:
    """What it takes to tell whether some kind of event has ceased."""

    count: int = 0
    first: float = 0.0
    last: float = 0.0
    longest_gap: float = 0.0

    def add(self, times: Array) -> None:
        if not len(times):
            return
        if not self.count:
            self.first = self.last = float(times[0])
        inside = np.max(times[1:] - times[:-1], initial=0)
        self.longest_gap = float(max(self.longest_gap, times[0] - self.last, inside))
        self.count, self.last = self.count + len(times), float(times[-1])

    def note(self, time: float) -> None:
        self.longest_gap = max(self.longest_gap, time - self.last)
        self.count, self.last = self.count + 1, time

    @property
    def mean_gap(self) -> float:
        return (self.last - self.first) / (self.count - 1) if self.count > 1 else math.inf


class Observer:
    role: Role = "named"
    optional: ClassVar[tuple[str, ...]] = ()
    """The outputs that aren't worth showing while they are all 0."""
    name = ""
    is_muted = False

    def tracks(self) -> dict[str, Track]:
        """Its outputs up to now, each by what follows the observer's name, such as ".wait"."""
        raise NotImplementedError

    def arrivals(self) -> list[EventTimes]:
        """Of new work, as of the last call of `tracks`."""
        return []

    def rejected(self) -> list[str]:
        """What looks like no output after all, as of the last call of `tracks`."""
        return []

    def role_of(self, key: str) -> Role:
        return self.role

    def mute(self) -> None:
        """Stop following it, since nothing that was asked for needs it."""
        self.is_muted = True

    def forget(self) -> None:
        """Drop what is not yet in its tracks."""
