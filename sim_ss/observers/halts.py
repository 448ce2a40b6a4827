"""Saying why a model, or a part of it, has come to a stop."""

from collections.abc import Collection, Sequence

from sim_ss.observers.resources import Observer
from sim_ss.series import Series

_SILENT_SHARE = 0.8
_REMEDY = (
    "A steady state needs arrivals that go on for ever, with no limit on their number or time."
)


def why_idle(observers: Collection[Observer], time: float) -> str:
    """For a model with no events left."""
    stuck = [observer.name for observer in observers if observer.is_stuck()]
    if stuck:
        return (
            f"The model deadlocked and ran out of events at time {time:g}: requests wait for "
            f"{_listed(stuck)}, and nothing is left to release them."
        )
    blocked = [observer.name for observer in observers if observer.waiting()]
    if blocked:
        return (
            f"The model ran out of events at time {time:g}, with processes waiting on "
            f"{_listed(blocked)}. Either that is a deadlock, or its arrivals ended. {_REMEDY}"
        )
    return f"The model ran out of events at time {time:g}. {_REMEDY}"


def why_quiet(name: str, outputs: Sequence[Series], stuck: bool) -> str | None:
    """For a resource or tally that fell silent early, in a model whose clock goes on."""
    tallies = [series for series in outputs if series.counted and not series.ratio]
    if not tallies:
        return None
    start, end = tallies[0].start, tallies[0].end
    last = max(float(series.clock[-1]) for series in tallies)
    if end - last <= _SILENT_SHARE * (end - start):
        return None
    if stuck:
        return f"{name} has been in a deadlock since time {last:g}: its users never release it."
    if max(series.weight for series in tallies) < 20:  # it may just be seldom used
        return None
    return f"{name} ran out of events at time {last:g}, though the clock went on. {_REMEDY}"


def last_change(outputs: Collection[Series]) -> float:
    """When anything observed last happened."""
    times = (s.clock[-1 if s.counted else -2] for s in outputs if len(s))
    return float(max(times, default=0.0))


def _listed(names: Sequence[str]) -> str:
    return ", ".join(names[:5]) + (" and more" if len(names) > 5 else "")
