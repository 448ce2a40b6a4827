"""The default interval, and the judgement of whether the data suffice for any interval.

The lowest cosine coefficients of 128 batch means are nearly independent normals, whose variances
trace the spectrum. The variance of the mean is the spectrum at frequency 0, which is never seen.
So a family of spectra is weighed by its likelihood, and the interval is a quantile of the mixture.
On ample data flat spectra win and it is as narrow as a t interval with many batches. On short
data, spectra that are still rising towards 0 stay plausible, and widen it. Willink's (2005)
correction then shifts it towards the long tail. The constants were set with analysis/coverage.py.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from statistics import NormalDist

import numpy as np

from sim_ss.intervals.base import Interval, t_quantile
from sim_ss.series import Array, Series

_BATCHES = 128
_FEWEST_CELLS = 100
_MOST_SKEWNESS = 0.6
_SKEWNESS_GAIN = 1.6  # a sample understates skewness, most of all when it has missed the peaks
_MOST_SHIFT = 0.085  # which doubles the long side of a 95% interval
_SHORT_WIDENING = 1.1


@dataclass(frozen=True)
class Assessment:
    """What the batch means say about the error of their mean."""

    mean: float
    errors: Array
    """The standard error under each spectrum."""
    chances: Array
    """The posterior probability of each."""
    dof: int
    skewness: float
    shortfall: float
    """About how many times as much data a trustworthy interval needs, or 0 if this is enough."""
    periodic: bool = False
    """Whether the output repeats like clockwork, so that its batch means show only round-off."""

    def interval(self, confidence: float) -> Interval:
        if not self.dof:
            return self.mean, math.nan, math.nan
        z = NormalDist().inv_cdf((1 + confidence) / 2)
        half_width = self._mixture_quantile(confidence) * t_quantile(confidence, self.dof) / z
        if self.shortfall:
            half_width *= _SHORT_WIDENING
        a = float(np.clip(_SKEWNESS_GAIN * self.skewness / 6, -_MOST_SHIFT, _MOST_SHIFT))
        below, above = (max(abs(_willink(side, a)) / z, 0.9) for side in (z, -z))
        return self.mean, self.mean - below * half_width, self.mean + above * half_width

    def _mixture_quantile(self, confidence: float) -> float:
        from scipy.special import erf

        # The mixture's coverage is concave in the half-width, so Newton's steps rise to the root.
        scale = float(self.chances @ self.errors)
        rates, half_width = scale / self.errors / math.sqrt(2), 0.0
        for _ in range(100):
            missing = confidence - self.chances @ erf(rates * half_width)
            if missing < 1e-12:
                break
            density = self.chances @ (rates * np.exp(-((rates * half_width) ** 2)))
            half_width += float(missing / density) * math.sqrt(math.pi) / 2
        return half_width * scale


@dataclass(frozen=True)
class AutomaticInterval:
    def interval(self, runs: Sequence[Series], confidence: float) -> Interval:
        return assess(runs).interval(confidence)


def assess(runs: Sequence[Series]) -> Assessment:
    """Several runs are laid end to end: the breaks between them are just a loss of memory."""
    run = Series.join(runs)
    batches = min(_BATCHES, len(run))
    scale = run.bounds[1] - run.bounds[0]
    scarcity = _FEWEST_CELLS / len(run) if len(run) < _FEWEST_CELLS else 0.0
    if batches < 2 or not scale:
        return Assessment(run.mean, np.zeros(1), np.ones(1), 0, 0.0, scarcity)
    means = (run.batch_means(batches) - run.mean) / scale
    if _is_periodic(run, means, scale):
        # The error is at most an unfinished period, for which the worst batch is a fair bound.
        error = max(np.abs(means).max() / batches, np.abs(run.excess).max() / scale / run.weight)
        return Assessment(
            run.mean, np.array([error * scale]), np.ones(1), batches, 0, scarcity, True
        )

    family = _family(batches)
    power = (family.cosines @ means) ** 2 + 1e-300
    levels = family.precisions @ power / len(power)
    scores = family.log_weights - len(power) / 2 * np.log(levels)
    chances = np.exp(scores - scores.max())
    chances /= chances.sum()
    errors = np.sqrt(family.at_zero * levels / batches) * scale

    skewness = _skewness(means)
    shortfall = scarcity
    if chances @ family.steep > 0.3:
        shortfall = max(shortfall, 2, 250 / math.exp(chances @ np.log(family.rates)))
    if abs(skewness) > _MOST_SKEWNESS:
        shortfall = max(shortfall, (2 * skewness / _MOST_SKEWNESS) ** 2)
    return Assessment(run.mean, errors, chances, len(power), skewness, shortfall)


def _is_periodic(run: Series, means: Array, scale: float) -> bool:
    """Whether the batch means vary far less than they would with the cells shuffled."""
    every = len(run) // 4099 + 1  # a sample is enough, and keeps this from reading a long run
    cells = (run.values[::every] - run.mean) / scale * (run.weights[::every] / run.weight)
    shuffled = np.mean(cells**2) * len(run) * len(means)
    return bool(np.mean(means**2) <= shuffled / 100 or not means.any())


def _skewness(means: Array) -> float:
    """Of the overall mean, from 32 batches, which are long enough to be nearly independent."""
    if len(means) == _BATCHES:
        means = means.reshape(32, -1).mean(axis=1)
    n, squares = len(means), float(means @ means)
    if n < 3 or squares < 1e-200:
        return 0.0
    return float(np.sum(means**3) / (squares / (n - 1)) ** 1.5) * math.sqrt(n) / (n - 1) / (n - 2)


def _willink(z: float, a: float) -> float:
    return (math.cbrt(1 + 6 * a * (z - a)) - 1) / (2 * a) if abs(a) > 1e-8 else z


@dataclass(frozen=True)
class _Family:
    """Spectra of white noise plus a component that forgets at some rate for each run length."""

    cosines: Array
    precisions: Array
    at_zero: Array
    log_weights: Array
    rates: Array
    steep: Array
    """Which have fallen to half within 20 cycles a run: too slow for a run this short."""


@lru_cache(maxsize=_BATCHES)
def _family(batches: int) -> _Family:
    j = np.arange(1, max(round(batches * 5 / 8), 1) + 1)
    cosines = np.cos(np.pi * np.outer(j, np.arange(batches) + 0.5) / batches)
    rates, noises = np.geomspace(1, 1000, 14), np.geomspace(1 / 4, 1 / 1000, 10)
    noise_prior = np.append(noises**-0.3 / np.mean(noises**-0.3), 8)
    prior = np.outer(rates**0.5, noise_prior).ravel()
    rate, noise = (a.ravel() for a in np.meshgrid(rates, np.append(noises, 0), indexing="ij"))
    spectra = noise[:, None] + 1 / (1 + (np.pi * j / rate[:, None]) ** 2)
    at_zero = noise + 1 + np.expm1(-rate) / rate
    return _Family(
        cosines * math.sqrt(2 / batches),
        1 / spectra,
        at_zero,
        np.log(prior) - np.log(spectra).sum(axis=1) / 2,
        rate,
        (at_zero > 2 * spectra[:, min(39, len(j) - 1)]).astype(float),
    )
