"""Quantiles, by Woodruff's (1952) inversion of an interval for the share beyond the estimate.

That share is a mean, so every interval method serves.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from sim_ss.distribution import Distribution
from sim_ss.intervals.automatic import assess
from sim_ss.intervals.base import Interval, IntervalMethod
from sim_ss.series import Series, grand_mean

_FEWEST_VISITS = 8  # of 128 batches


@dataclass(frozen=True)
class _Side:
    """One side of the estimate. Ties at it belong to neither, so each needs its own indicator."""

    sign: int
    allowed: float
    """The share that lies on this side of the true quantile, at most."""
    beyond: Sequence[Series]
    share: float


class Quantile:
    def __init__(self, runs: Sequence[Series], p: float) -> None:
        self._distribution = Distribution(runs)
        self.value = self._distribution.quantile(p)
        self._sides = [self._side(runs, -1, p), self._side(runs, 1, 1 - p)]

    def interval(self, method: IntervalMethod, confidence: float) -> Interval:
        low, high = (self._bound(side, method, confidence) for side in self._sides)
        return self.value, low, high

    def shortfall(self) -> float:
        """About how many times as much data is needed, or 0 if this is enough."""
        return max(self._shortfall(side) for side in self._sides)

    def _side(self, runs: Sequence[Series], sign: int, allowed: float) -> _Side:
        is_beyond = np.greater if sign > 0 else np.less
        marks = [is_beyond(run.opening, self.value).astype(float) for run in runs]
        beyond = [replace(run, values=m, opening=m) for run, m in zip(runs, marks, strict=True)]
        return _Side(sign, allowed, beyond, grand_mean(beyond))

    def _bound(self, side: _Side, method: IntervalMethod, confidence: float) -> float:
        if not side.share:
            return self.value
        share, _, most = method.interval(side.beyond, confidence)
        if math.isnan(most):
            return math.nan
        # If the true share may be that much larger, the quantile may lie that much further out.
        # Odds, unlike differences, can't step past the end of the distribution.
        step = _logit(side.share + most - share) - _logit(side.share)
        bound = self._at(side, _logit(side.allowed) - step)
        if side.sign > 0 and side.allowed < 0.5 and bound != self.value:
            # A tail is thinnest in the very runs that understate it, so also extend it at the
            # pace it has just inside the estimate.
            pace = (self.value - self._at(side, _logit(side.allowed) + 1.5)) / 1.5
            extended = self.value + pace * (step - _logit(side.allowed) + _logit(side.share))
            bound = max(bound, extended)
        return bound

    def _at(self, side: _Side, logit: float) -> float:
        """The value with this log-odds of the weight beyond it."""
        return self._distribution.quantile(1 / (1 + math.exp(side.sign * logit)))

    def _shortfall(self, side: _Side) -> float:
        run = Series.join(side.beyond)
        if side.share < side.allowed / 4:
            # The estimate sits deep in a tie, or at the very end of the data.
            scarcity = 2 * _FEWEST_VISITS / (side.allowed * len(run))
            return scarcity if scarcity > 1 else 0.0
        visits = int(np.count_nonzero(run.batch_means(min(128, len(run))) > 1e-9))
        rarity = 2 * _FEWEST_VISITS / max(visits, 1) if visits < _FEWEST_VISITS else 0.0
        return max(rarity, assess(side.beyond).shortfall)


def _logit(p: float) -> float:
    p = min(max(p, 1e-15), 1 - 1e-15)
    return math.log(p / (1 - p))
