"""One run, for as long as the precision takes."""

import math
import time
from dataclasses import dataclass, replace
from functools import cache

from sim_ss.causes import cause
from sim_ss.errors import check_positive, check_share
from sim_ss.estimates import Estimate, explained
from sim_ss.estimation.recordings import outputs_of
from sim_ss.execution.simulation import Simulation
from sim_ss.execution.stage import stage
from sim_ss.plans.base import Experiment
from sim_ss.plans.stopping import FEWEST_EVENTS, GROWTH, Stopping, is_near_zero
from sim_ss.recording import Recording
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
        with stage(experiment.model) as ready, ready.play((experiment.seed,)) as simulation:
            return _Run(self, experiment, simulation).finish()


class _Run:
    def __init__(self, plan: Sequential, experiment: Experiment, simulation: Simulation) -> None:
        self._plan, self._experiment, self._simulation = plan, experiment, simulation
        chosen = experiment.analysis
        # Stopping is always judged by the defaults: a noisy method would stop at its luckiest.
        fixed = chosen.fixed_warmup
        self._default = replace(chosen, warmup="auto" if fixed is None else fixed, method=None)
        self._stopping = Stopping(self._default, plan.precision, plan.max_seconds)
        self._watchdog = Watchdog(plan.max_seconds)
        self._started = time.monotonic()
        self._stride = 1
        self._laggard, self._news = "", ""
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
            if self._watchdog.has_bitten or simulation.frozen_for > min(
                simulation.events / 2, 2**14
            ):
                simulation.declare_frozen()
        if self._experiment.workers != 1:
            notes.append("One run can't be shared, so the workers were not used. Other plans can.")
        results = self._experiment.analyze([simulation.recording()], notes=notes)
        return replace(results, _estimates={n: self._noted(n, results) for n in results})

    def _extend(self) -> bool:
        """Whether the run ended because all was settled."""
        simulation = self._simulation
        self._advance(math.inf, until=self._default.fixed_warmup or 0)
        first, events = simulation.events, FEWEST_EVENTS / 16
        while self._advance(first + events):
            # A runaway queue makes every event slower, so it earns an early look.
            queue, self._queue = self._queue, simulation.recorder.longest_queue()
            runaway = self._queue >= max(_LONG_QUEUE, 1.1 * queue)
            moving = simulation.frozen_for < events / 16
            enough = FEWEST_EVENTS if simulation.horizon.is_well_past else _PATIENCE
            if moving and (events >= enough or runaway):
                effort = max(events, 2 * FEWEST_EVENTS * runaway)
                if self._is_settled(simulation.recording(), round(effort)):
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
            words = f"time {simulation.time:,.0f}{self._news}"
            self._experiment.progress((now - self._started) / self._plan.max_seconds, words)
        return True

    def _is_settled(self, recording: Recording, events: int) -> bool:
        self._experiment.check_observed([recording])
        outputs = {name: runs[0] for name, runs in outputs_of([recording], self._default).items()}
        groups = {
            name: backlog.outputs for backlog in recording.backlogs for name in backlog.outputs
        }

        @cache
        def found(name: str) -> Estimate:
            return self._default.estimate([outputs[name]])

        @cache
        def settled(name: str) -> bool:
            return name in recording.halts or self._stopping.is_settled(
                outputs[name], found(name), events
            )

        def overloaded(name: str) -> bool:
            group = (other for other in groups.get(name, ()) if other in outputs)
            return any(found(o).status == "no_steady_state" and settled(o) for o in group)

        # One unsettled output is enough to go on, and it is most likely the same as last time.
        for name in sorted(outputs, key=lambda name: name != self._laggard):
            if self._watchdog.is_up or not (settled(name) or overloaded(name)):
                self._laggard, self._news = name, f", waiting for {name}{_state(found(name))}"
                return False
        if self._default == self._experiment.analysis:
            return True
        chosen = self._experiment.analyze([recording])
        return all(
            self._stopping.is_precise(estimate) or not estimate.half_width >= 0
            for name, estimate in chosen.items()
            if self._stopping.is_precise(found(name)) and estimate.status in ("ok", "too_short")
        )

    def _noted(self, name: str, results: Results) -> Estimate:
        found = results[name]
        if found.status != "ok" or self._stopping.is_precise(found):
            return found
        asked = f"±{100 * self._plan.precision:g}%"
        near_zero = is_near_zero(results.series[name][0], found)
        return explained(
            found, cause("imprecise.near_zero" if near_zero else "imprecise", asked=asked)
        )


def _state(found: Estimate) -> str:
    if found.status == "ok" and found.value:
        return f" (±{found.half_width / abs(found.value):.1%})"
    return f" ({found.status})"
