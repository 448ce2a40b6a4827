"""Estimates for all the outputs of a model, with the causes that only the whole model shows."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

from sim_ss.causes import Cause, cause
from sim_ss.deletion.empirical_pi import EmpiricalPi
from sim_ss.estimates import Estimate, explained, unexplained
from sim_ss.estimation.analysis import Analysis
from sim_ss.intervals.base import IntervalMethod
from sim_ss.intervals.regenerative import Regenerative, regeneration_times
from sim_ss.recording import Recording
from sim_ss.series import Series


def estimates_of(
    outputs: Mapping[str, Sequence[Series]],
    recordings: Sequence[Recording],
    analysis: Analysis,
    default: IntervalMethod | None = None,
    keep_constants: bool = False,
) -> dict[str, Estimate]:
    """One recording for each run.

    With `keep_constants`, an output that never varied is constant even if the model has stopped.
    """
    levels = [recording.levels() for recording in recordings]
    cuts = regenerations = None
    if all(levels) and isinstance(analysis.warmup, EmpiricalPi):
        cuts = analysis.warmup.joint_cuts(levels)
    if all(levels) and analysis.method == Regenerative():
        regenerations = [regeneration_times(run) for run in levels]

    estimates = {
        name: analysis.estimate(runs, cuts, regenerations, default)
        for name, runs in outputs.items()
    }
    causes: dict[str, Cause] = {}
    for backlog in {backlog: None for r in recordings for backlog in r.backlogs}:
        names = [name for name in backlog.outputs if name in estimates]
        if any("rising" in estimates[name].causes for name in names):
            causes |= dict.fromkeys(names, backlog.cause)
    causes |= {name: halt for r in reversed(recordings) for name, halt in r.halts.items()}
    # Without a steady state there is no warm-up to find, and the plain mean is the useful figure.
    plain = replace(analysis, warmup=0) if analysis.warmup == "auto" else analysis
    for name in causes.keys() & estimates.keys():
        found = plain.estimate(outputs[name], cuts, regenerations, default)
        kept = found.status == "no_data" or (keep_constants and found.status == "constant")
        if not kept:
            found = _unsteady(found, analysis)
        copies = [cause("identical_runs")] if "identical_runs" in found.causes else []
        estimates[name] = explained(unexplained(found), causes[name], *copies)
    return estimates


def outputs_of(recordings: Sequence[Recording], analysis: Analysis) -> dict[str, list[Series]]:
    """The outputs to report, each with a run for every recording, empty where it was missing."""
    known = {name: series for r in recordings for name, series in r.outputs.items()}
    optional = frozenset[str]().union(*(recording.optional for recording in recordings))
    outputs = {}
    for name in analysis.select(known):
        runs = [r.outputs.get(name) or _empty(r.outputs.get(name, known[name])) for r in recordings]
        if name not in optional or name in analysis.only or any(run.values.any() for run in runs):
            outputs[name] = runs
    return outputs


def _empty(like: Series) -> Series:
    return like.after(math.inf)


def _unsteady(found: Estimate, analysis: Analysis) -> Estimate:
    if analysis.method is None:
        found = replace(found, low=math.nan, high=math.nan)
    return replace(found, status="no_steady_state")
