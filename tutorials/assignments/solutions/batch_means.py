"""A confidence interval for the mean of correlated values."""

from collections.abc import Sequence

import numpy as np
from scipy import stats


def interval(values: np.ndarray, batches: int, confidence: float = 0.95) -> tuple[float, float]:
    """The low and high ends of the batch-means interval."""
    means = values[len(values) % batches :].reshape(batches, -1).mean(axis=1)
    t = stats.t.ppf((1 + confidence) / 2, batches - 1)
    half_width = t * means.std(ddof=1) / np.sqrt(batches)
    return means.mean() - half_width, means.mean() + half_width


def coverage(runs: Sequence[np.ndarray], truth: float, batches: int) -> float:
    """The share of the runs whose 95% interval contains the truth."""
    intervals = [interval(run, batches) for run in runs]
    return sum(low <= truth <= high for low, high in intervals) / len(runs)
