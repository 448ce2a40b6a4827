"""A confidence interval for the mean of correlated values."""

from collections.abc import Sequence

import numpy as np


def interval(values: np.ndarray, batches: int, confidence: float = 0.95) -> tuple[float, float]:
    """The low and high ends of the batch-means interval."""
    raise NotImplementedError


def coverage(runs: Sequence[np.ndarray], truth: float, batches: int) -> float:
    """The share of the runs whose 95% interval contains the truth."""
    raise NotImplementedError
