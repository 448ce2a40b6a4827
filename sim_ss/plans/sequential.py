"""One run, for as long as the precision takes."""

import math
import time
from dataclasses import dataclass

from sim_ss.errors import check_positive, check_share
from sim_ss.execution.simulation import Simulation
from sim_ss.execution.stage import stage
from sim_ss.plans.base import Experiment
from sim_ss.plans.stopping import FEWEST_EVENTS, GROWTH
from sim_ss.plans.waiting import Waiting
from sim_ss.views.results import Results
from sim_ss.workers.watchdog import Overdue, Watchdog

_LONG_QUEUE = 2000
_PATIENCE = 2**21  # events to spend on reaching the horizon, which may be a stand-in for "never"


@dataclass(frozen=True)
class Sequential:
    """Extend one run until each output's half-width is at most `precision` times its value.

    Outputs that can't get there, being overloaded, constant or near 0, don't hold up the rest.
    After `max_seconds` of simulating, or at Ctrl-C, it gives the results so far.
    """

    precision: float = 0.05
    max_seconds: float = 30.0

    def __post_init__(self) -> None:
        check_share("precision", self.precision, 0.05)
        if self.max_seconds != math.inf:
            check_positive("max_seconds", self.max_seconds)

    def run(self, experiment: Experiment) -> Results:
        experiment.analysis.check_fits([math.inf])
        with (
            stage(experiment.model, experiment.brief()) as ready,
            ready.play((experiment.seed,)) as simulation,
        ):
            return _Run(self, experiment, simulation).finish()


class _Run:
    def __init__(self, plan: Sequential, experiment: Experiment, simulation: Simulation) -> None:
        self._plan, self._experiment, self._simulation = plan, experiment, simulation
        self._waiting = Waiting(experiment, plan.precision, plan.max_seconds)
        self._watchdog = Watchdog(plan.max_seconds)
        self._started = time.monotonic()
        self._stride = 1
        self._queue = math.inf

    def finish(self) -> Results:
        with self._watchdog.running():
            try:
                settled = self._extend()
            except (KeyboardInterrupt, Overdue) as stop:
                settled = False
                self._watchdog.interrupted |= isinstance(stop, KeyboardInterrupt)
        simulation, notes = self._simulation, []
        if not settled and self._watchdog.interrupted:
            notes.append("Interrupted. These are the results so far.")
        elif not settled and self._watchdog.is_up:
            notes.append(
                f"The time limit of {self._plan.max_seconds:g} s ended the run, so the same seed "
                "may give a longer or shorter one. Raise max_seconds (--max-seconds) for more."
            )
            if self._watchdog.found_a_hang or simulation.frozen_for > min(
                simulation.events / 2, 2**14
            ):
                simulation.declare_frozen()
        if self._experiment.workers != 1:
            notes.append("One run can't be shared, so the workers were not used. Other plans can.")
        results = self._experiment.analyze([simulation.recording()], notes=notes)
        return self._waiting.noted(results)

    def _extend(self) -> bool:
        """Whether the run ended because all was settled."""
        simulation = self._simulation
        self._advance(math.inf, until=self._experiment.analysis.fixed_warmup or 0)
        first, events = simulation.events, FEWEST_EVENTS / 16
        while self._advance(first + events):
            # A runaway queue makes every event slower, so it earns an early look.
            queue, self._queue = self._queue, simulation.recorder.longest_queue()
            runaway = self._queue >= max(_LONG_QUEUE, 1.1 * queue)
            moving = simulation.frozen_for < events / 16
            enough = FEWEST_EVENTS if simulation.horizon.is_well_past else _PATIENCE
            if moving and (events >= enough or runaway):
                effort = max(events, 2 * FEWEST_EVENTS * runaway)
                if self._waiting.is_over(simulation.recording(), round(effort)):
                    return True
            events *= GROWTH if events >= FEWEST_EVENTS else 2
        return False

    def _advance(self, events: float, until: float = math.inf) -> bool:
        """Go on to that many events in all, in strides short enough to keep an eye on the time."""
        simulation = self._simulation
        while simulation.events < events:
            if self._watchdog.is_up:
                return False
            start = time.monotonic()
            with self._watchdog.guarding():
                if not simulation.advance(
                    math.ceil(min(self._stride, events - simulation.events)), until
                ):
                    return False
            now = time.monotonic()
            self._stride = (
                min(2 * self._stride, 4096) if now - start < 0.05 else max(self._stride // 4, 1)
            )
            words = f"time {simulation.time:,.0f}{self._waiting.news}"
            self._experiment.progress((now - self._started) / self._plan.max_seconds, words)
        return True
