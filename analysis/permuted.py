"""Permuted standardized time series (Calvin and Nakayama 2006): critical values and widths."""

import math

import numpy as np
from scipy import integrate, optimize, stats

import sim_ss as ss
from analysis.tables import markdown
from sim_ss.intervals import area, maximum

SEGMENTS = range(1, 6)
RUNS, LENGTH = 4000, 12_000
MEAN_MAXIMUM = math.sqrt(math.pi / 8)
"""Of a Brownian bridge. Neither permuting nor batching changes it."""


def by_quadrature(confidence: float, m: int) -> float:
    """The permuted area's critical value, by another route than the one sim-ss takes.

    In b² = (X + (m + 1)Y)/m², the sum X + Y is χ²ₘ, and the share X/(X + Y) is an independent beta.
    """
    if m == 1:
        return stats.t.ppf((1 + confidence) / 2, 1)

    def coverage(c: float) -> float:
        def given(u: float) -> float:
            share = stats.beta.ppf(u, 0.5, (m - 1) / 2)
            return 2 * stats.t.cdf(c * math.sqrt((m + 1 - m * share) / m), m) - 1

        return integrate.quad(given, 0, 1)[0]

    return optimize.brentq(lambda c: coverage(c) - confidence, 1, 100)


def simulated(method: ss.IntervalMethod) -> str:
    """90% intervals on independent normals: their mean half-width × √n, and their coverage."""
    rng = np.random.default_rng(2006)
    runs = (ss.Series.tally(rng.standard_normal(LENGTH)) for _ in range(RUNS))
    _, lows, highs = np.array([method.interval([run], 0.9) for run in runs]).T
    half_width = np.mean(highs - lows) / 2 * math.sqrt(LENGTH)
    return f"{half_width:.2f} ({np.mean((lows <= 0) & (highs >= 0)):.3f})"


def area_row(m: int) -> list[object]:
    levels = (0.9, 0.95, 0.99)
    pairs = [(area.critical_value(p, m, False, 1), by_quadrature(p, m)) for p in levels]
    return [m, *(f"{ours:.4f} ({other:.4f})" for ours, other in pairs)]


def maximum_row(m: int) -> list[object]:
    permuted, batched = maximum.critical_value(0.9, m, 1), maximum.critical_value(0.9, 1, m)
    return [
        m,
        f"{permuted:.2f}, {maximum.critical_value(0.95, m, 1):.2f}",
        f"{permuted * MEAN_MAXIMUM:.2f}, {batched * MEAN_MAXIMUM:.2f}",
        simulated(ss.PermutedMaximum(m)),
        simulated(ss.Maximum(m)),
    ]


def main() -> None:
    print("## Permuted area: c, with that by quadrature in brackets\n")
    print(markdown(["m", "90%", "95%", "99%"], map(area_row, SEGMENTS)))
    print(f"## Permuted maximum, with {RUNS:,} simulated runs of {LENGTH:,} normals\n")
    header = ["m", "c at 90, 95%", "mean 90% half-width: permuted, batched"]
    header += ["simulated, permuted (covers)", "batched (covers)"]
    print(markdown(header, map(maximum_row, SEGMENTS)))


if __name__ == "__main__":
    main()
