"""The difference between two scenarios' means, from paired replications."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sim_ss.causes import cause
from sim_ss.estimates import Estimate, Status, explained, unexplained
from sim_ss.intervals.batching import t_interval
from sim_ss.series import Array, Series, grand_mean, total_weight

Output = tuple[Sequence[Series], Estimate]
"""One output's replications, and the estimate from them."""

_WORST_FIRST: tuple[Status, ...] = ("no_steady_state", "no_data", "too_short", "ok", "constant")


def difference(base: Output, other: Output, comparisons: int) -> Estimate:
    """A paired t interval, at Bonferroni's level for so many comparisons in all."""
    worst = min(base[1], other[1], key=lambda found: _WORST_FIRST.index(found.status))
    cut = max(base[1].deleted, other[1].deleted)  # the same for both, to keep them in step
    kept = [[run.after(cut) for run in runs] for runs, _ in (base, other)]
    found = replace(worst, deleted=cut, length=sum(run.end - run.start for run in kept[0]))
    if worst.status in ("no_steady_state", "no_data") or not all(map(total_weight, kept)):
        return replace(found, value=other[1].value - base[1].value, low=math.nan, high=math.nan)
    differences = _linearised(kept[1]) - _linearised(kept[0])
    value, low, high = t_interval(differences, 1 - (1 - worst.confidence) / comparisons)
    if low == high:
        found = explained(unexplained(found), cause("constant.difference"), status="constant")
    return replace(found, value=value, low=low, high=high)


def _linearised(runs: Sequence[Series]) -> Array:
    """Values that average to the grand mean and vary as it does, though runs differ in weight."""
    mean = grand_mean([run for run in runs if run.weight])
    excess = np.array([(run.mean - mean) * run.weight if run.weight else 0 for run in runs])
    return np.asarray(mean + excess * len(runs) / total_weight(runs))
