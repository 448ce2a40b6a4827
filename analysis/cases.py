"""What the coverage study estimates, and from how much data."""

import math
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.random import Generator

import sim_ss as ss
from analysis.processes import cycle, fading, inventory, late, multiserver, station, throughput
from sim_ss import textbook as p

Z = 1.959964


@dataclass(frozen=True)
class Case:
    process: p.Process
    ample: int
    """The length of a run at which the data are ample."""
    rows: int = 1
    quantile: float | None = None

    @property
    def truth(self) -> float:
        return self.process.quantile(self.quantile) if self.quantile else self.process.mean

    def estimate(self, n: int, rng: Generator) -> ss.Estimate:
        runs = [self.process.sample(n, rng) for _ in range(self.rows)]
        return ss.estimate(runs, quantile=self.quantile)

    def ideal(self, n: int) -> float:
        """The 95% half-width with σ² known, or NaN where that is no yardstick."""
        known = self.process.variance and not self.quantile
        return Z * math.sqrt(self.process.variance / n / self.rows) if known else math.nan


def streams(name: str, runs: int) -> Iterator[Generator]:
    return (np.random.default_rng([zlib.crc32(name.encode()), run]) for run in range(runs))


WHITE, BUSY = p.autoregressive(0, 1), p.queue_waits(0.9)

CLASSIC = {
    "M/M/1 waits, load 0.9": Case(BUSY, 200_000),
    "the same, 113 at the start": Case(p.queue_waits(0.9, present=113), 200_000),
    "M/H₂/1 waits, load 0.8": Case(p.queue_waits(0.8, 8), 200_000),
    "M/D/1 waits, load 0.8": Case(p.queue_waits(0.8, 0), 30_000),
    "M/M/1 waits, load 0.5": Case(p.queue_waits(0.5), 10_000),
    "M/M/1 contents, load 0.8": Case(p.queue_contents(0.8), 50_000),
    "AR(1), φ 0.995, from 0 to 100": Case(p.autoregressive(0.995, 100, 0), 100_000),
    "rare bursts, share 0.01": Case(p.bursts(0.01, 5), 80_000),
    "Pareto, shape 2.5": Case(p.pareto(2.5), 20_000),
    "lognormal AR(1), σ 1.5": Case(p.lognormal(0.9, 1.5), 100_000),
    "two time scales": Case(p.two_scales(0.999, 0.01, 1), 500_000),
    "independent normal": Case(WHITE, 2_000),
    "AR(1), φ −0.9": Case(p.autoregressive(-0.9, 1), 10_000),
}
REGULAR = {
    "throughput of 3 servers, jobs ±10%": Case(throughput(3, 0.1), 30_000),
    "throughput of 3 servers, fixed jobs": Case(throughput(3, 0), 10_000),
    "a sine of period 37.3": Case(cycle(37.3, 1, 0), 20_000),
    "a daily cycle in hours, with noise": Case(cycle(24, 2, 1), 20_000),
    "a daily cycle in minutes, with noise": Case(cycle(1440, 0.5, 1), 400_000),
}
FAINT = {
    "0.1 sd over 800": Case(fading(WHITE, 0.1, 800), 160_000),
    "0.3 sd over 800": Case(fading(WHITE, 0.3, 800), 160_000),
    "1 sd over 100": Case(fading(WHITE, 1, 100), 20_000),
    "0.4 sd over 400, on AR(1), φ 0.8": Case(fading(p.autoregressive(0.8, 1), 0.67, 400), 80_000),
    "1 sd over 400, on AR(1), φ 0.8": Case(fading(p.autoregressive(0.8, 1), 1.67, 400), 80_000),
}
HELD_OUT = {
    "M/E₂/1 waits, load 0.85": Case(p.queue_waits(0.85, 0.5), 80_000),
    "M/H₂/1 waits, load 0.6": Case(p.queue_waits(0.6, 3), 30_000),
    "M/M/1 waits over 12, load 0.7": Case(late(p.queue_waits(0.7), 0.7, 12), 100_000),
    "M/M/8 waits, load 0.8": Case(multiserver(8, 0.8), 64_000),
    "M/M/8 time in system, load 0.8": Case(multiserver(8, 0.8, with_service=True), 64_000),
    "M/M/20 waits, load 0.7": Case(multiserver(20, 0.7), 64_000),
    "M/M/5 queue, load 0.85": Case(station(5, 0.85, lambda n: np.maximum(n - 5, 0)), 25_000),
    "M/M/3 busy servers, load 0.9": Case(station(3, 0.9, lambda n: np.minimum(n, 3)), 25_000),
    "M/M/10 all busy, load 0.5": Case(station(10, 0.5, lambda n: n >= 10), 8_000),
    "inventory, its stock": Case(inventory(10, 40, 5, lambda stock: stock), 20_000),
    "inventory, sold out": Case(inventory(10, 40, 5, lambda stock: stock == 0), 80_000),
    "−0.5 sd over 300, on M/M/1 waits": Case(fading(p.queue_waits(0.5), -0.87, 300), 60_000),
}
REPLICATED = {
    "10 × M/M/1 waits, load 0.9": Case(BUSY, 25_000, 10),
    "3 × M/H₂/1 waits, load 0.6": Case(p.queue_waits(0.6, 3), 10_000, 3),
    "100 × M/M/1 waits, load 0.8": Case(p.queue_waits(0.8), 6_400, 100),
    "10 × 0.2 sd over 100": Case(fading(WHITE, 0.2, 100), 20_000, 10),
}
QUANTILES = {
    f"{level} of {name}": Case(CLASSIC[name].process, ample, quantile=level)
    for name, level, ample in [
        ("M/M/1 waits, load 0.9", 0.5, 200_000),
        ("M/M/1 waits, load 0.9", 0.9, 200_000),
        ("M/M/1 waits, load 0.5", 0.99, 40_000),
        ("M/M/1 contents, load 0.8", 0.9, 50_000),
        ("AR(1), φ 0.995, from 0 to 100", 0.9, 100_000),
        ("Pareto, shape 2.5", 0.99, 20_000),
        ("lognormal AR(1), σ 1.5", 0.9, 20_000),
    ]
} | {
    "0.9 of 10 × M/M/1 waits, load 0.9": Case(BUSY, 25_000, 10, 0.9),
    "0.5 of 0.3 sd over 800": Case(fading(WHITE, 0.3, 800), 160_000, quantile=0.5),
}
CASES = CLASSIC | REGULAR | FAINT | HELD_OUT | REPLICATED | QUANTILES

UNSTABLE: dict[str, Callable[[int, Generator], Any]] = {
    "M/M/1 waits, load 1.03": p.queue_waits(1.03).sample,
    "linear trend of 1 sd in all": lambda n, rng: np.linspace(0, 1, n) + rng.normal(size=n),
    "random walk": lambda n, rng: np.cumsum(rng.normal(size=n)),
}
