"""Independent runs of a model as it is written, each from its own start to its own end."""

from __future__ import annotations

import itertools
import math
import re
from collections.abc import Iterator, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass, replace

from sim_ss.errors import (
    ModelError,
    UsageError,
    check_count,
    check_limit,
    check_positive,
    check_share,
)
from sim_ss.estimates import Estimate
from sim_ss.estimation.independent import IndependentRuns, check_analysis
from sim_ss.estimation.passes import Scenarios, columns_of, constants_of, controls_of, scenarios_of
from sim_ss.estimation.printed import Spot, clock_spots, printed_columns
from sim_ss.execution.simulation import Brief
from sim_ss.execution.stage import Model, Stage, perform
from sim_ss.intervals.independent import FEWEST
from sim_ss.outcome import Outcome
from sim_ss.periods import Period
from sim_ss.plans.base import Experiment
from sim_ss.plans.payoff import Payoff
from sim_ss.plans.waiting import imprecise, need_of, waiting_for
from sim_ss.scripts.program import PLOTTING
from sim_ss.scripts.script import Script
from sim_ss.scripts.whole import Manner
from sim_ss.views.results import Results, results_of

FIRST_LOOK = 40
"""Runs. Fewer too often look precise by chance."""
GROWTH = 1.1
_SECONDS = 30.0
_READS_CLOCK = re.compile(r"\b(import|from)\b[^\n]*\b(time|datetime|timeit)\b")
_HISTOGRAM_RUNS = 50
_FINENESS = 4  # a run's own figures need few checkpoints
_OVERHEAD = 1000  # events that take about as long as starting a simulation and reading it
_HEAVY = 2**21  # the effort, in events, after which the fewest runs that can be trusted will do
_PATIENCE = {"printed": 2**23, "kept": 2**22, "process": 2**22, "resource": 2**22}
"""The effort that an output may take, if it was not asked for by name."""
_REVIEWS = (128, 512, 2048)  # runs, after which to ask whether control variates pay
_RARE = 3000  # runs, in which an event of one chance in a thousand most likely shows


@dataclass(frozen=True)
class Terminating:
    """Run the model to its end, again and again: `replications` times, or until the `precision`.

    A script ends where it does under Python. A model function ends at `until`, or when it runs out
    of events. Without `replications`, `max_seconds` is 30.
    """

    until: float | None = None
    replications: int | None = None
    precision: float = 0.05
    max_seconds: float | None = None

    def __post_init__(self) -> None:
        check_share("precision", self.precision, 0.05)
        if self.replications is not None:
            check_count("replications", self.replications)
        if self.until is not None:
            check_positive("until", self.until)
        check_limit(self.max_seconds)

    @property
    def seconds(self) -> float | None:
        return self.max_seconds or (None if self.replications else _SECONDS)

    def run(self, experiment: Experiment) -> Results:
        runs = OwnRuns(self, experiment)
        experiment.watchdog.allow(self.seconds)
        look, words, is_over = self.replications or FEWEST, "", False
        goal = float(look)
        with closing(
            experiment.perform(runs.tasks(self.replications), self.replications)
        ) as outcomes:
            for outcome in itertools.chain([None], outcomes):
                if outcome:
                    runs.add(outcome)
                count = len(runs.outcomes)
                experiment.report(count / goal, f"{count:,} runs{words}")
                if count >= look:
                    laggard = None if self.replications else runs.laggard()
                    if is_over := laggard is None:
                        break
                    assert laggard is not None
                    words, goal = laggard[0], max(count * laggard[1], count + 1)
                    look = next_look(count, goal)
        results = runs.results(
            experiment.why_partial(len(runs.outcomes), "runs") if not is_over else None
        )
        return results if self.replications else imprecise(results, self.precision)

    def laggard(
        self, sample: IndependentRuns, count: int, effort: float, is_random: bool = True
    ) -> tuple[str, float] | None:
        """What the plan still waits for, and how many times the runs so far that may take."""
        if count < FIRST_LOOK and effort < _HEAVY:
            return "", FIRST_LOOK / count
        sample.check()
        estimates = {name: sample.figure(name).estimate for name in sample.names}
        is_all_steady = all(found.status in ("constant", "no_data") for found in estimates.values())
        if is_all_steady and not is_random:
            return None
        laggards = []
        for name, found in estimates.items():
            is_asked = not sample.selection.is_everything or sample.role(name) == "named"
            if found.status in ("constant", "no_data"):
                is_at_an_end = found.value in (0, 1) or math.isnan(found.value)
                matters = is_asked or is_all_steady or sample.role(name) == "printed"
                need = _RARE / count if matters and is_at_an_end else 0
                patience = _PATIENCE["printed"] if is_asked or is_all_steady else _HEAVY / 2
                need = min(need, patience / effort)
            else:
                need = max(
                    need_of(sample.figure(name), self.precision), 1.5 * (found.status != "ok")
                )
                patience = math.inf if is_asked else _PATIENCE.get(sample.role(name), 0)
                is_hopeless = need * count > 1e7 and effort > _HEAVY
                need = (
                    0
                    if is_hopeless
                    else need
                    if need * effort < patience
                    else min(need, _HEAVY / 4 / effort)
                )
            if need > 1:
                laggards.append((waiting_for(name, found), need))
        return max(laggards, key=lambda laggard: laggard[1], default=None)


def next_look(count: int, goal: float) -> int:
    """Far from the goal, few looks are needed."""
    look = math.ceil(max(count * GROWTH, min(goal / 2, 4 * count)))
    return min(look, FIRST_LOOK) if count < FIRST_LOOK else look


@dataclass(frozen=True)
class _Run:
    model: Model
    brief: Brief
    seed: int
    number: int
    until: float | None
    manner: Manner

    def perform(self, stage: Stage) -> Outcome:
        brief = replace(self.brief, keeps_values=self.number <= _HISTOGRAM_RUNS)
        play = (self.model, brief, (self.seed, "replication", self.number), self.until)
        if self.manner.skips_plots:
            with suppress(ModelError):  # this time it used what a plot returns
                return stage.play_out(*play, self.manner)
        return stage.play_out(*play, replace(self.manner, skips_plots=False))


class OwnRuns:
    """The runs of one model so far."""

    def __init__(self, plan: Terminating, experiment: Experiment) -> None:
        check_analysis(experiment.analysis)
        model, analysis = experiment.model, experiment.analysis
        if isinstance(model, Script) and model.at_run != 1:
            raise UsageError("The terminating plan runs the whole script, so leave out --at-run.")
        brief = Brief(
            analysis.selection,
            analysis.fixed_warmup or 0,
            _FINENESS,
            control_cells=int(analysis.wants_controls),
            has_quantile=analysis.quantile is not None,
        )
        self._experiment, self._first = (
            experiment,
            _Run(model, brief, experiment.seed, 1, plan.until, Manner()),
        )
        self._plan, self._payoff = plan, Payoff()
        self.outcomes: list[Outcome] = []
        self._from_clock: set[Spot] = set()
        self._notes: list[str] = []
        experiment.watchdog.allow(None if experiment.asks_for_input else plan.seconds)
        self._rehearse()

    def tasks(self, until: int | None) -> Iterator[_Run]:
        """The next runs, up to that number."""
        numbers = itertools.count(len(self.outcomes) + 1)
        wanted = itertools.takewhile(lambda number: until is None or number <= until, numbers)
        first, payoff = self._first, self._payoff
        return (replace(first, number=n, brief=payoff.brief(first.brief)) for n in wanted)

    def add(self, outcome: Outcome) -> None:
        self.outcomes.append(outcome)
        if (
            len(self.outcomes) in _REVIEWS
            and not self._payoff.is_decided
            and self._first.brief.control_cells
        ):
            self._payoff.review(self.sample())

    def laggard(self) -> tuple[str, float] | None:
        outcomes = self.outcomes
        effort = sum(p.events + _OVERHEAD for outcome in outcomes for p in outcome.passes)
        return self._plan.laggard(self.sample(), len(outcomes), effort, outcomes[0].is_random)

    def sample(
        self, period: int | None = None, scenarios: Scenarios | None = None
    ) -> IndependentRuns:
        outcomes, analysis = self.outcomes, self._experiment.analysis
        scenarios = scenarios or scenarios_of(outcomes)
        columns = columns_of(outcomes, scenarios, period)
        if period is None:
            printed, notes = printed_columns(outcomes, scenarios.labels, self._from_clock)
            columns, self._notes = printed | columns, [*scenarios.note(), *notes]
        selection = replace(
            analysis.selection, by=(*analysis.selection.by, *scenarios.variables[:1])
        )
        time = sum(simulation.time for outcome in outcomes for simulation in outcome.passes)
        controls = controls_of(outcomes, scenarios) if period is None and self._payoff.pays else {}
        return IndependentRuns(
            columns,
            replace(analysis, selection=selection),
            constants_of(outcomes, scenarios),
            time,
            controls,
        )

    def results(self, why_partial: str | None) -> Results:
        sample, first = self.sample(), self.outcomes[0]
        if not sample.roles:
            raise self._experiment.nothing_observed()
        what = "the script as written" if isinstance(self._first.model, Script) else "the model"
        notes = [
            *filter(None, [why_partial]),
            f"These are means over {len(self.outcomes):,} independent runs of {what}.",
            *["It drew no random numbers, so every run is the same."] * (not first.is_random),
            *self._notes,
            *first.notes,
            *(note for simulation in first.passes for note in simulation.notes),
        ]
        return replace(
            results_of(sample, notes=notes, simulated_time=sample.time),
            settings=self._experiment.analysis.settings(),
            profiles=self._profiles(sample.names),
            partial=why_partial is not None,
            runs=len(self.outcomes),
        )

    def _rehearse(self) -> None:
        """The first run, and once more in each manner that may prove useful."""
        model, experiment = self._first.model, self._experiment
        text = (
            "".join(path.read_text(errors="replace") for path in model.files())
            if isinstance(model, Script)
            else ""
        )
        manners = [Manner()]
        manners += [Manner(skews_clock=True)] * bool(_READS_CLOCK.search(text))
        with experiment.rehearsing():
            done = list(
                perform((replace(self._first, manner=m) for m in manners), experiment.watchdog)
            )
        if not done:
            raise experiment.nothing_finished()
        self.outcomes = done[:1]
        if len(done) > 1 and _means(done[0]) == _means(done[1]):
            self._from_clock = clock_spots(*done)
        if PLOTTING.search(text):
            quick = replace(self._first, manner=Manner(skips_plots=True))
            if [self._said(o) for o in perform([quick], experiment.watchdog)] == [
                self._said(done[0])
            ]:
                self._first = quick

    def _said(self, outcome: Outcome) -> list[object]:
        lines = outcome.lines
        texts = [
            [n.text for at, n in enumerate(o.numbers) if (o.words, at) not in self._from_clock]
            for o in lines
            if o.numbers
        ]
        return [_means(outcome), list(filter(None, texts))]

    def _profiles(self, names: Sequence[str]) -> dict[str, list[Period]]:
        every = self._experiment.analysis.selection.every
        passes = [simulation for outcome in self.outcomes for simulation in outcome.passes]
        ends = [
            p.first_period + len(totals)
            for p in passes
            for totals, _ in list(p.periods.values())[:1]
        ]
        if not every or not ends:
            return {}
        profiles: dict[str, list[Period]] = {}
        scenarios = scenarios_of(self.outcomes)
        for period in range(min(p.first_period for p in passes), max(ends)):
            estimates: dict[str, Estimate] = self.sample(period, scenarios).means(names)
            for name, found in estimates.items():
                profiles.setdefault(name, []).append(
                    Period(period * every, (period + 1) * every, found)
                )
        return profiles


def _means(outcome: Outcome) -> list[dict[str, str]]:
    return [
        {n: repr(s.mean) for n, s in p.outputs.items() if s.role != "kept"} for p in outcome.passes
    ]
