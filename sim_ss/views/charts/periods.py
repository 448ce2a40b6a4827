"""An output through the day, and how its single values are spread."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from sim_ss.distribution import Distribution
from sim_ss.errors import UsageError
from sim_ss.series import Series
from sim_ss.views.charts.style import ANSWER, DATA, DOUBT, canvas, finish, percent
from sim_ss.views.charts.subject import pick
from sim_ss.views.results import Results

_SHOWN = 0.995  # of a histogram's values: a long tail would squeeze the rest


def profile(results: Results, name: str | None = None, *, ax: Axes | None = None) -> Axes:
    """An output by period of the clock, with its intervals as a band."""
    if not getattr(results, "profiles", None):
        raise UsageError("Pass Results that have profiles: run with every=60, or --every 60.")
    name, periods = pick(results.profiles, name)
    edges = np.array([*(period.start for period in periods), periods[-1].end])
    estimates = [period.estimate for period in periods]
    values, lows, highs = np.array([(e.value, e.low, e.high) for e in estimates]).T
    doubted = np.array([e.status in ("too_short", "no_steady_state") for e in estimates])

    ax = canvas(ax)
    label = f"{percent(estimates[0].confidence)} interval"
    lows, highs = (np.append(bound, bound[-1]) for bound in (lows, highs))
    ax.fill_between(
        edges, lows, highs, step="post", color=DATA, alpha=0.2, linewidth=0, label=label
    )
    ax.stairs(values, edges, baseline=None, color=DATA, linewidth=1.5, label="mean")
    if doubted.any():
        middles = (edges[1:] + edges[:-1]) / 2
        ax.plot(middles[doubted], values[doubted], "x", color=DOUBT, label="not trusted")
    ax.set_xlim(edges[0], edges[-1])
    if np.nanmin(values, initial=0) >= 0:
        ax.set_ylim(bottom=0)
    return finish(ax, "time in the cycle" if results.settings.get("cycle") else "time", name)


def histogram(
    values: Series, name: str, *, ax: Axes | None = None, limit: float | None = None
) -> Axes:
    """The share of the values in each range."""
    spread = Distribution([values])
    low, high = min(spread.quantile(0), 0), max(spread.quantile(_SHOWN), limit or -np.inf)
    ax = canvas(ax)
    shares: Any = values.weights / values.weight
    ax.hist(
        values.opening,
        30,
        range=(low, high if high > low else low + 1),
        weights=shares,
        color=DATA,
        alpha=0.7,
    )
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    if limit is not None:
        ax.axvline(limit, color=ANSWER, linestyle="--", label=f"limit, {limit:g}")
    return finish(ax, name, "share")
