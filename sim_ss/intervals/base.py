"""What an interval method is."""

from collections.abc import Sequence
from typing import Protocol, runtime_checkable

from sim_ss.series import Series

Interval = tuple[float, float, float]
"""The estimate, and the low and high ends of its interval."""


@runtime_checkable
class IntervalMethod(Protocol):
    def interval(self, runs: Sequence[Series], confidence: float) -> Interval:
        """The mean of independent runs, none empty and all past their warm-up, with its bounds."""


def t_quantile(confidence: float, dof: float) -> float:
    """The critical value of a two-sided t interval."""
    from scipy.special import stdtrit  # slow to import

    return float(stdtrit(dof, (1 + confidence) / 2))


def around(value: float, half_width: float) -> Interval:
    return float(value), float(value - half_width), float(value + half_width)
