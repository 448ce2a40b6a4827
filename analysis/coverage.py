"""How often the default interval holds, beside the peers, on processes with exact answers.

    python -m analysis.coverage [--runs 1000] [--peer-runs 200] [--parts fixed peers ...]

It takes about an hour on two cores. The peers need `pip install '.[peers]'`.
"""

import argparse
import math
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from loky import get_reusable_executor
from numpy.random import Generator

import sim_ss as ss
from analysis import peers
from analysis.tables import markdown
from sim_ss import textbook as p
from sim_ss.estimation.analysis import Analysis
from sim_ss.estimation.data import as_runs
from sim_ss.plans.stopping import FEWEST_EVENTS, GROWTH, Stopping

Z = 1.959964
EVENTS_A_CUSTOMER = 6  # in a SimPy queue


@dataclass(frozen=True)
class Case:
    process: p.Process
    short: int
    ample: int


CASES = {
    "M/M/1 waits, load 0.9": Case(p.queue_waits(0.9), 10_000, 200_000),
    "the same, 113 at the start": Case(p.queue_waits(0.9, present=113), 10_000, 200_000),
    "AR(1), φ 0.995, from 0 to 100": Case(p.autoregressive(0.995, 100, 0), 5_000, 100_000),
    "M/H₂/1 waits, load 0.8": Case(p.queue_waits(0.8, 8), 10_000, 200_000),
    "M/D/1 waits, load 0.8": Case(p.queue_waits(0.8, 0), 1_000, 30_000),
    "M/M/1 waits, load 0.5": Case(p.queue_waits(0.5), 250, 10_000),
    "M/M/1 contents (a level), load 0.8": Case(p.queue_contents(0.8), 2_000, 50_000),
    "rare bursts, share 0.01": Case(p.bursts(0.01, 5), 4_000, 80_000),
    "Pareto, shape 2.5": Case(p.pareto(2.5), 200, 20_000),
    "lognormal AR(1), σ 1.5": Case(p.lognormal(0.9, 1.5), 2_000, 100_000),
    "AR(1), φ −0.9": Case(p.autoregressive(-0.9, 1), 200, 10_000),
    "two time scales": Case(p.two_scales(0.999, 0.01, 1), 10_000, 500_000),
    "independent normal": Case(p.autoregressive(0, 1), 100, 2_000),
}
UNSTABLE: dict[str, Callable[[int, Generator], Any]] = {
    "M/M/1 waits, load 1.03": p.queue_waits(1.03).sample,
    "linear trend of 1 sd in all": lambda n, rng: np.linspace(0, 1, n) + rng.normal(size=n),
    "random walk": lambda n, rng: np.cumsum(rng.normal(size=n)),
}


def streams(name: str, runs: int) -> Iterator[Generator]:
    return (np.random.default_rng([zlib.crc32(name.encode()), run]) for run in range(runs))


def covers(found: ss.Estimate, truth: float) -> bool:
    return found.low <= truth <= found.high


def fixed(name: str, runs: int) -> list[str]:
    case, truth = CASES[name], CASES[name].process.mean
    short, ample = (
        [ss.estimate(case.process.sample(n, rng)) for rng in streams(f"{name} {n}", runs)]
        for n in (case.short, case.ample)
    )
    ideal = Z * math.sqrt(case.process.variance / case.ample)
    return [
        f"{case.short:,} / {case.ample:,}",
        f"{np.mean([covers(e, truth) for e in short]):.3f}",
        f"{np.mean([e.status == 'ok' and not covers(e, truth) for e in short]):.3f}",
        f"{np.mean([e.status == 'no_steady_state' for e in short]):.3f}",
        f"{np.mean([covers(e, truth) for e in ample]):.3f}",
        f"{np.mean([e.status == 'ok' for e in ample]):.3f}",
        f"{np.nanmedian([e.half_width for e in ample]) / ideal:.2f}",
    ]


def beside_peers(name: str, runs: int) -> list[str]:
    case, columns = CASES[name], []
    for interval in peers.INTERVALS.values():
        shares = []
        for n in (case.short, case.ample):
            samples = (case.process.sample(n, rng) for rng in streams(f"{name} {n}", runs))
            bounds = np.array([interval(sample) for sample in samples])
            shares.append(
                np.mean((bounds[:, 0] <= case.process.mean) & (case.process.mean <= bounds[:, 1]))
            )
        columns.append(f"{shares[0]:.2f} / {shares[1]:.2f}")
    return columns


def sequential(name: str, runs: int) -> list[str]:
    """The stopping rule of `Sequential`, on growing stretches of one sample path."""
    process, stopping = CASES[name].process, Stopping(Analysis(), 0.05)
    ideal = process.variance * (Z / 0.05 / process.mean) ** 2
    first = FEWEST_EVENTS / EVENTS_A_CUSTOMER
    hits, lengths = [], []
    for rng in streams(f"{name} sequential", runs):
        (path,) = as_runs(process.sample(round(max(5 * ideal, 20 * first)), rng))
        path, length = path.thinned(2**16), first  # as an observer keeps it
        while True:
            run = path.between(0, min(round(length), path.weight))
            found, events = stopping.analysis.estimate([run]), round(length * EVENTS_A_CUSTOMER)
            if length > path.weight or stopping.is_settled(run, found, events):
                break
            length *= GROWTH
        hits.append(covers(found, process.mean))
        lengths.append(run.weight)
    return [f"{np.mean(hits):.3f}", f"{np.mean(lengths):,.0f}", f"{np.mean(lengths) / ideal:.2f}"]


def quantiles(name: str, runs: int) -> list[str]:
    case, levels = CASES[name], (0.5, 0.9, 0.99)
    if case.process.quantile is None:
        return []
    truths = {level: case.process.quantile(level) for level in levels}
    samples = (case.process.sample(case.ample, rng) for rng in streams(f"{name} quantiles", runs))
    found = [[ss.estimate(x, quantile=level) for level in levels] for x in samples]
    return [
        f"{np.mean([covers(e, truths[level]) for e in column]):.3f} "
        f"({np.mean([e.status == 'ok' for e in column]):.2f})"
        for level, column in zip(levels, zip(*found, strict=True), strict=True)
    ]


def unstable(name: str, runs: int) -> list[str]:
    columns = []
    for n in (1_000, 10_000, 200_000):
        found = [ss.estimate(UNSTABLE[name](n, rng)).status for rng in streams(f"{name} {n}", runs)]
        columns.append(
            f"{found.count('ok') / runs:.3f} ({found.count('no_steady_state') / runs:.2f})"
        )
    return columns


PARTS = {
    "fixed": (
        fixed,
        CASES,
        [
            "n, short / ample",
            "short: covers",
            "`ok` and wrong",
            "`no_steady_state`",
            "ample: covers",
            "`ok`",
            "width",
        ],
    ),
    "sequential": (sequential, CASES, ["covers", "mean length", "× that with σ² known"]),
    "quantiles": (quantiles, CASES, [f"{level}: covers (`ok`)" for level in (0.5, 0.9, 0.99)]),
    "unstable": (
        unstable,
        UNSTABLE,
        [f"n = {n}: `ok` (`no_steady_state`)" for n in ("1,000", "10,000", "200,000")],
    ),
    "peers": (beside_peers, [name for name in CASES if "level" not in name], list(peers.INTERVALS)),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=1000)
    parser.add_argument("--peer-runs", type=int, default=200)
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=list(PARTS))
    arguments = parser.parse_args()
    pool = get_reusable_executor(env={"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"})
    for part in arguments.parts:
        if part == "peers" and not peers.installed():
            print("The peers are not installed: pip install '.[peers]'")
            continue
        study, names, header = PARTS[part]
        runs = arguments.peer_runs if part == "peers" else arguments.runs
        rows = zip(names, pool.map(partial(study, runs=runs), names), strict=True)
        print(f"## {part}, {runs:,} runs\n")
        print(
            markdown(["process", *header], ([name, *row] for name, row in rows if row)), flush=True
        )


if __name__ == "__main__":
    main()
