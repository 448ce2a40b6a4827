"""Saying why a model, or a part of it, has come to a stop."""

from collections.abc import Collection, Sequence

from sim_ss.causes import Cause, cause
from sim_ss.observers.resources import Observer
from sim_ss.series import Series

_SILENT_SHARE = 0.8


def why_idle(observers: Collection[Observer], time: float) -> Cause:
    """For a model with no events left."""
    stuck = [observer.name for observer in observers if observer.is_stuck()]
    if stuck:
        return cause("deadlock", time=time, names=_listed(stuck))
    blocked = [observer.name for observer in observers if observer.waiting()]
    if blocked:
        return cause("ended.blocked", time=time, names=_listed(blocked))
    return cause("ended", time=time)


def why_quiet(name: str, outputs: Sequence[Series], stuck: bool) -> Cause | None:
    """For a resource or tally that fell silent early, in a model whose clock goes on."""
    tallies = [series for series in outputs if series.counted and not series.ratio]
    if not tallies:
        return None
    start, end = tallies[0].start, tallies[0].end
    last = max(float(series.clock[-1]) for series in tallies)
    if end - last <= _SILENT_SHARE * (end - start):
        return None
    if stuck:
        return cause("deadlock.part", name=name, time=last)
    if max(series.weight for series in tallies) < 20:  # it may just be seldom used
        return None
    return cause("ended.part", name=name, time=last)


def last_change(outputs: Collection[Series]) -> float:
    """When anything observed last happened."""
    times = (s.clock[-1 if s.counted else -2] for s in outputs if len(s))
    return float(max(times, default=0.0))


def _listed(names: Sequence[str]) -> str:
    return ", ".join(names[:5]) + (" and more" if len(names) > 5 else "")
