"""The default deletion rule."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sim_ss.deletion.mser import truncation
from sim_ss.series import Array, Series

_BATCHES = 1024


@dataclass(frozen=True)
class AutomaticWarmup:
    """MSER with a margin, and on one run only if what it would cut is plainly a transient.

    MSER alone also cuts the honest early peaks of a skewed queue, which biases the mean down.
    Averaging over runs smooths such peaks away, while a transient is common to all and weighs
    more against their narrower interval. So with several runs the rule is eager.
    """

    def cuts(self, runs: Sequence[Series]) -> list[float]:
        return [find_warmup(runs, eager=len(runs) > 1)] * len(runs)


def find_warmup(runs: Sequence[Series], eager: bool) -> float:
    """When the transient of the runs' average ends, at the latest half way."""
    run = Series.average(runs, _BATCHES)
    # A level that seldom changes, such as a server that is soon always busy, can be cut anywhere.
    is_one_level = len(runs) == 1 and not run.counted
    batches = _BATCHES if is_one_level else min(_BATCHES, len(run))
    if batches < 16:
        return 0.0
    means = run.batch_means(batches)
    deleted = truncation(means)
    if not deleted or not (eager or _stands_out(means, deleted)):
        return 0.0
    margin = 1.5 if eager else 1.25  # MSER stops where the bias sinks into the noise, not to 0
    return run.time_at(min(math.ceil(margin * deleted), batches // 2) * run.weight / batches)


def _stands_out(means: Array, deleted: int) -> bool:
    """Whether the head differs from any stretch of the rest, and did so from its first batch."""
    means = means - means[deleted:].mean()
    means /= np.abs(means).max()
    head, rest = means[:deleted], means[deleted:]
    window = min(deleted, len(rest) // 8)
    error = np.convolve(rest, np.ones(window) / window, "valid").std() * math.sqrt(window / deleted)
    first = head[0] * np.sign(head.mean())
    return bool(abs(head.mean()) > 4 * error and (first > rest.std() or first < -6 * rest.std()))
