"""Differences between scenarios."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from sim_ss.api import conduct, describe, prepare
from sim_ss.errors import UsageError
from sim_ss.estimation.analysis import Analysis, Warmup
from sim_ss.estimation.differences import difference
from sim_ss.estimation.figures import Figure
from sim_ss.estimation.long_runs import LongRuns
from sim_ss.execution.stage import Model
from sim_ss.measures.selection import Selection
from sim_ss.plans.base import Experiment
from sim_ss.plans.rectangular import Rectangular, replicate
from sim_ss.plans.sequential import Sequential
from sim_ss.views.comparison import Comparison
from sim_ss.views.progress import progress_bar
from sim_ss.views.results import Results
from sim_ss.workers.sharing import Workers

_REPLICATIONS = 20


def compare(
    models: Mapping[str, Model],
    plan: Rectangular | Sequential | None = None,
    *,
    seed: int | None = None,
    warmup: Warmup = "auto",
    confidence: float = 0.95,
    only: Sequence[str] = (),
    workers: Workers = 1,
    measures: Sequence[str] = (),
) -> Comparison:
    """Each scenario's outputs minus the first one's, with intervals that all hold together.

    All scenarios run the same replications on common random numbers. A `Rectangular` plan is
    each scenario's own. With `Sequential`, the default, a pilot run of each sets the budget.
    Asking for fewer outputs with `only` makes the intervals narrower.
    """
    if not isinstance(models, Mapping) or len(models) < 2:
        raise UsageError('compare takes two or more named models, as {"now": a, "planned": b}.')
    analysis = Analysis(warmup, None, confidence, None, Selection(only, measures))
    seed = prepare(next(iter(models.values())), seed, analysis, workers).seed
    experiments = {name: prepare(model, seed, analysis, workers) for name, model in models.items()}
    plan = _replications(Sequential() if plan is None else plan, list(experiments.values()))

    with progress_bar() as progress:
        first, *others = (
            _simulate(name, plan, replace(experiment, progress=progress))
            for name, experiment in experiments.items()
        )
    # An output that one scenario hides for being 0 must still be compared with the others'.
    shown = {name: None for scenario in (first, *others) for name in scenario.results}
    shared = [[name for name in shown if first.has(name) and o.has(name)] for o in others]
    if not (count := sum(map(len, shared))):
        raise UsageError(
            "The scenarios have no output in common. Give their resources the same names."
        )
    return Comparison(
        {o.name: _less(o, first, names, count) for o, names in zip(others, shared, strict=True)},
        {scenario.name: scenario.results for scenario in (first, *others)},
    )


@dataclass(frozen=True)
class _Scenario:
    name: str
    results: Results
    sample: LongRuns

    def has(self, name: str) -> bool:
        return name in self.results or name in self.sample.roles

    def output(self, name: str) -> Figure:
        figure = self.sample.figure(name)
        notes = tuple(f"In {self.name}: {note}" for note in figure.estimate.notes)
        return replace(figure, estimate=replace(figure.estimate, notes=notes))


def _simulate(name: str, plan: Rectangular, experiment: Experiment) -> _Scenario:
    recordings = replicate(plan, experiment)
    results = describe(experiment.analyze(recordings), experiment, plan)
    return _Scenario(name, results, LongRuns(recordings, experiment.analysis))


def _less(other: _Scenario, first: _Scenario, names: Sequence[str], comparisons: int) -> Results:
    lonely = [name for name in {**first.results, **other.results} if name not in names]
    notes = (f"Not in both scenarios, so not compared: {', '.join(lonely)}.",) if lonely else ()
    # An overload, or an argument that had no effect, bears on every difference.
    warnings = [
        f"In {scenario.name}: {note}"
        for scenario in (first, other)
        for note in scenario.results.notes
        if note in [problem.sentence for problem in scenario.sample.problems]
        or "never read" in note
    ]
    return replace(
        other.results,
        _estimates={n: difference(first.output(n), other.output(n), comparisons) for n in names},
        series={},
        notes=(*warnings, *notes),
        source=f"{other.name} − {first.name}",
        simulated_time=(first.results.simulated_time or 0) + (other.results.simulated_time or 0),
        repeat="",
    )


def _replications(plan: object, experiments: Sequence[Experiment]) -> Rectangular:
    if isinstance(plan, Sequential):
        # Another seed, so that the budget doesn't depend on the very numbers that it buys.
        pilots = [conduct(replace(e, seed=e.seed + 2**64, workers=1), plan) for e in experiments]
        warmup = experiments[0].analysis.fixed_warmup or 0
        longest = max(pilot.simulated_time or 1 for pilot in pilots)
        return Rectangular(float(f"{longest + _REPLICATIONS * warmup:.2g}"), _REPLICATIONS)
    if not isinstance(plan, Rectangular) or plan.replications < 2:
        raise UsageError(
            "compare pairs independent replications, so its plan is Rectangular with 2 or more, "
            f"or Sequential to size one, not {plan!r}."
        )
    return plan
