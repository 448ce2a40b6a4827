"""The default interval for branches that share a snapshot."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sim_ss.intervals.automatic import assess
from sim_ss.intervals.base import Interval, t_quantile
from sim_ss.series import Series


@dataclass(frozen=True)
class BranchInterval:
    """The default interval, widened by the error that all branches inherit from their snapshot.

    Branches are independent only given the snapshot, so their spread misses the term
    var b(X(s), t) of Glynn's (1988) equation (3.6). The snapshot's pull shows at the start of each
    branch: d = (mean of its first quarter − mean of the rest)/4 estimates it, and
    mean(d)² − var(d)/m its square.
    """

    def interval(self, runs: Sequence[Series], confidence: float) -> Interval:
        value, low, high = assess(runs).interval(confidence)
        if len(runs) < 2:
            return value, low, high
        parts = np.array([run.means(run.weight * np.array([0, 0.25, 1])) for run in runs])
        pulls = (parts[:, 0] - parts[:, 1]) / 4
        square = max(pulls.mean() ** 2 - pulls.var(ddof=1) / len(runs), 0)
        inherited = t_quantile(confidence, math.inf) * math.sqrt(square)
        return (
            value,
            value - math.hypot(value - low, inherited),
            value + math.hypot(high - value, inherited),
        )
