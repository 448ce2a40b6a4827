"""The marginal standard error rule."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

import sim_ss as ss


def truncation(means: np.ndarray) -> int:
    """How many of the leading batch means MSER deletes."""
    raise NotImplementedError


@dataclass
class Mser:
    batches: int

    def cuts(self, runs: Sequence[ss.Series]) -> list[float]:
        """For each run, the time at which its warm-up ends."""
        raise NotImplementedError
