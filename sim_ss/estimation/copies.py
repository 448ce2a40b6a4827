"""Runs that came out identical, which must not pass for agreement."""

from collections.abc import Sequence

import numpy as np

from sim_ss.causes import cause
from sim_ss.estimates import Estimate, explained
from sim_ss.series import Series


def originals(runs: Sequence[Series], among: Sequence[int]) -> set[int]:
    """The runs that are no copy of an earlier one. Runs that seldom change may match by chance."""
    means = len({runs[i].mean for i in among})
    if means == len(among):
        return set(among)
    firsts: dict[object, int] = {}
    for i in among:
        run = runs[i]
        telling = np.count_nonzero(np.diff(run.values)) >= (1 if means == 1 else 50)
        firsts.setdefault((run.mean, run.values.tobytes()) if telling else i, i)
    return set(firsts.values())


def of_copies(found: Estimate) -> Estimate:
    status = "too_short" if found.status == "ok" else found.status
    return explained(found, cause("identical_runs"), status=status)
