"""How far ahead a model is known to have something in store, which its data so far can't show."""

import math
from numbers import Real

import simpy

from sim_ss.observers.engine import advance, last_due


class Horizon:
    """A busy first shift looks steady, and gives a narrow interval for the wrong thing."""

    def __init__(self, env: simpy.Environment, until: object) -> None:
        self._env, self._start = env, env.now
        is_time = isinstance(until, Real) and math.isfinite(until)
        self._until = float(until) if is_time else env.now  # type: ignore[arg-type]
        self._due: float | None = None

    def survey(self, events: int, until: float) -> int:
        """Process up to so many events of the first instant, then see what they have planned."""
        if self._due is not None:
            return 0
        done = advance(self._env, events, min(until, math.nextafter(self._start, math.inf)))
        if self._env.peek() > self._start:
            self._due = last_due(self._env)
        return done

    @property
    def is_well_past(self) -> bool:
        """Whether the run has also seen what follows, for as long again."""
        now = self._env.now
        return now >= self._until and now - self._start >= 2 * self._wait

    def notes(self) -> tuple[str, ...]:
        if self._env.now < self._until:
            what = f"time {self._until:g}, to which the script itself runs"
        elif self._env.now - self._start < self._wait:
            what = "an event that the model planned as it started"
        else:
            return ()
        return (
            f"A run ended before {what}. If the model changes later, as with shifts or rare "
            "breakdowns, the results miss that.",
        )

    @property
    def _wait(self) -> float:
        return 0.0 if self._due is None else self._due - self._start
