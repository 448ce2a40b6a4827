"""The marginal standard error rule."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

import sim_ss as ss


def truncation(means: np.ndarray) -> int:
    """How many of the leading batch means MSER deletes."""
    rests = [means[d:] for d in range(len(means) // 2 + 1)]
    return int(np.argmin([rest.var() / len(rest) for rest in rests]))


@dataclass
class Mser:
    batches: int

    def cuts(self, runs: Sequence[ss.Series]) -> list[float]:
        """For each run, the time at which its warm-up ends."""
        shares = [truncation(run.batch_means(self.batches)) / self.batches for run in runs]
        return [run.time_at(share * run.weight) for run, share in zip(runs, shares, strict=True)]
