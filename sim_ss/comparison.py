"""Differences between scenarios."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

from sim_ss.api import conduct, describe, prepare
from sim_ss.errors import UsageError
from sim_ss.estimation.analysis import Analysis, Warmup
from sim_ss.estimation.differences import difference
from sim_ss.estimation.recordings import outputs_of
from sim_ss.execution.simulation import Model
from sim_ss.execution.workers import Workers
from sim_ss.plans.base import Experiment
from sim_ss.plans.rectangular import Rectangular, replicate
from sim_ss.plans.sequential import Sequential
from sim_ss.views.comparison import Comparison
from sim_ss.views.progress import progress_bar
from sim_ss.views.results import Results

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
) -> Comparison:
    """Each scenario's outputs minus the first one's, with intervals that all hold together.

    All scenarios run the same replications on common random numbers. A `Rectangular` plan is
    each scenario's own. With `Sequential`, the default, a pilot run of each sets the budget.
    Asking for fewer outputs with `only` makes the intervals narrower.
    """
    if not isinstance(models, Mapping) or len(models) < 2:
        raise UsageError('compare takes two or more named models, as {"now": a, "planned": b}.')
    analysis = Analysis(warmup, None, confidence, None, only)
    seed = prepare(next(iter(models.values())), seed, analysis, workers).seed
    experiments = {name: prepare(model, seed, analysis, workers) for name, model in models.items()}
    plan = _replications(Sequential() if plan is None else plan, list(experiments.values()))

    with progress_bar() as progress:
        recordings = {
            n: replicate(plan, replace(e, progress=progress)) for n, e in experiments.items()
        }
    scenarios = {n: describe(e.analyse(recordings[n]), e, plan) for n, e in experiments.items()}
    # An output that one scenario hides for being 0 must still be compared with the others'.
    shown = tuple({name: None for results in scenarios.values() for name in results})
    first, *others = models
    pairs = [
        (o, name)
        for o in others
        for name in shown
        if all(name in recordings[s][0].outputs for s in (first, o))
    ]
    if not pairs:
        raise UsageError(
            "The scenarios have no output in common. Give their resources the same names."
        )
    runs = {
        name: outputs_of([replace(r, optional=frozenset()) for r in rs], analysis)
        for name, rs in recordings.items()
    }

    def own(scenario: str, name: str):  # type: ignore[no-untyped-def]
        return runs[scenario][name], scenarios[scenario].get(name) or analysis.estimate(
            runs[scenario][name]
        )

    differences = {}
    for other in others:
        estimates = {
            name: difference(own(first, name), own(other, name), len(pairs))
            for scenario, name in pairs
            if scenario == other
        }
        lonely = [
            name
            for name in shown
            if name not in estimates and (name in scenarios[first] or name in scenarios[other])
        ]
        notes = (f"Not in both scenarios, so not compared: {', '.join(lonely)}.",) if lonely else ()
        total = math.fsum(scenarios[name].simulated_time or 0 for name in (first, other))
        differences[other] = Results._of(
            replace(
                scenarios[other],
                _estimates=estimates,
                series={},
                notes=notes,
                source=f"{other} − {first}",
                simulated_time=total,
                repeat="",
            )
        )
    return Comparison(differences, scenarios)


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
