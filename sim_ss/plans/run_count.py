"""How many runs of a model as it is written are enough. Effort is counted in events."""

import math
from typing import NamedTuple

from sim_ss.estimation.independent import IndependentRuns
from sim_ss.plans.waiting import need_of, waiting_for

FIRST_LOOK = 40
"""Runs. Fewer too often look precise by chance."""
_LEAST_GROWTH, _MOST_GROWTH = 1.1, 4  # from one look to the next
_UNTRUSTED = 1.5  # times the runs so far, for an output that is precise but not yet ok
_HEAVY = 2**21  # the effort after which the fewest runs that can be trusted will do
_PATIENCE = {"printed": 2**23, "kept": 2**22, "process": 2**22, "resource": 2**22}
"""The effort that an output may take, if it was not asked for by name."""
_RARE = 3000  # runs, in which an event of one chance in a thousand most likely shows
_HOPELESS = 1e7  # runs


class Laggard(NamedTuple):
    words: str
    need: float
    """About how many times the runs so far it will take."""


def laggard(
    sample: IndependentRuns, precision: float, count: int, effort: float, is_random: bool = True
) -> Laggard | None:
    """The output that will take longest, if any needs more runs."""
    if count < FIRST_LOOK and effort < _HEAVY:
        return Laggard("", FIRST_LOOK / count)
    estimates = sample.estimates()
    steady = {name for name, found in estimates.items() if found.status in ("constant", "no_data")}
    is_all_steady = len(steady) == len(estimates)
    if is_all_steady and not is_random:
        return None

    def need(name: str) -> float:
        found, role = estimates[name], sample.role(name)
        is_asked = not sample.selection.is_everything or role == "named"
        if name in steady:  # which at 0 or 1 may be for an event that is rare
            if not (found.value in (0, 1) or math.isnan(found.value)):
                return 0
            if is_asked or is_all_steady:
                return min(_RARE / count, _PATIENCE["printed"] / effort)
            return min(_RARE / count, _HEAVY / 2 / effort) if role == "printed" else 0
        times = max(need_of(sample.figure(name), precision), _UNTRUSTED * (found.status != "ok"))
        if times * count > _HOPELESS and effort > _HEAVY:
            return 0
        is_in_reach = is_asked or times * effort < _PATIENCE.get(role, 0)
        return times if is_in_reach else min(times, _HEAVY / 4 / effort)

    laggards = (Laggard(waiting_for(name, found), need(name)) for name, found in estimates.items())
    return max((one for one in laggards if one.need > 1), key=lambda one: one.need, default=None)


def next_look(count: int, goal: float) -> int:
    """Far from the goal, few looks are needed."""
    look = math.ceil(max(count * _LEAST_GROWTH, min(goal / 2, _MOST_GROWTH * count)))
    return min(look, FIRST_LOOK) if count < FIRST_LOOK else look
