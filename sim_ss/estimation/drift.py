"""Telling an output that keeps moving from one that wanders or is still settling."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sim_ss.series import Array, Series

_BATCHES = 32


@dataclass(frozen=True)
class Trend:
    score: float
    """The slope over its standard error, allowing for correlation."""
    drifts: bool
    """Whether it is plain, and goes on to the end of the run at much the same pace."""

    @property
    def suspect(self) -> bool:
        return abs(self.score) > 3.5


def trend(runs: Sequence[Series]) -> Trend:
    run = Series.average(runs, 8 * _BATCHES)
    if len(run) < _BATCHES or run.bounds[0] == run.bounds[1]:
        return Trend(0.0, False)
    means = (run.batch_means(_BATCHES) - run.mean) / (run.bounds[1] - run.bounds[0])
    slope, score = _fit(means)
    early, late = _fit(means[: _BATCHES // 2]), _fit(means[_BATCHES // 2 :])
    steps = np.diff(means[_BATCHES // 4 :]) * np.sign(slope)
    if (steps > 0).all():  # growth that speeds up fits no line, but is no chance either
        score = math.copysign(max(abs(score), math.sqrt(len(steps))), slope)
    sign = np.sign(slope)
    last = (means[-4:].mean() - means[-12:-8].mean()) / 8
    lasting = sign * late[0] > 0.5 * max(sign * early[0], sign * slope) and sign * last > 0
    # The average of many short runs shows any transient clearly. A drift shows in a single run.
    return Trend(score, bool(lasting and abs(score) > 4.5 * math.sqrt(len(runs))))


def _fit(y: Array) -> tuple[float, float]:
    """The slope and its t statistic by Prais and Winsten's regression, with AR(1) errors."""
    n = len(y)
    t = np.arange(n) - (n - 1) / 2
    residuals = y - y.mean() - t * (t @ y) / (t @ t)
    rho = residuals[1:] @ residuals[:-1] / (residuals[:-1] @ residuals[:-1] + 1e-300)
    rho = float(np.clip(rho + (2 + 6 * abs(rho)) / n, 0, 1))  # a fitted line hides correlation
    first = math.sqrt(1 - rho**2)
    ones, t, y = (np.append(first * v[0], v[1:] - rho * v[:-1]) for v in (np.ones(n), t, y))
    if rho < 1:
        t, y = (v - ones * (ones @ v) / (ones @ ones) for v in (t, y))
    slope = float(t @ y / (t @ t))
    error = math.sqrt(np.sum((y - slope * t) ** 2) / (n - 2) / (t @ t))
    return slope, slope / (error + 1e-150)
