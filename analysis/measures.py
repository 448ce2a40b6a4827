"""How often the intervals of ratios, sums and shares hold, on SimPy models with exact answers.

    python -m analysis.measures [--runs 100]

Every run is a call of `ss.run`: at six lengths, and by the default plan. It takes about 20 minutes
on one core.
"""

import argparse
import math
import zlib
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np
import simpy
from numpy.random import Generator

import sim_ss as ss
from analysis.cases import Z
from analysis.coverage import Score, covers
from analysis.tables import markdown, pool

DIVISORS = (128, 64, 32, 16, 4, 1)
PATIENT = 1e6  # seconds, so that no run ends for the clock
LOAD, ROOM = 0.9, 10


@dataclass(frozen=True)
class Case:
    model: Callable[[simpy.Environment, Generator], None]
    ample: float
    truths: Mapping[str, float]


def losing(env: simpy.Environment, rng: Generator) -> None:
    """M/M/1 with room for ten, which keeps two counters."""
    desk, counts = simpy.Resource(env), {"calls": 0, "lost": 0}

    def call() -> Iterator[simpy.Event]:
        with desk.request() as turn:
            yield turn
            yield env.timeout(rng.exponential())

    def line() -> Iterator[simpy.Event]:
        while True:
            yield env.timeout(rng.exponential(1 / LOAD))
            counts["calls"] += 1
            if desk.count + len(desk.queue) < ROOM:
                env.process(call())
            else:
                counts["lost"] += 1

    env.process(line())


def tandem(env: simpy.Environment, rng: Generator) -> None:
    """Two M/M/1 stations in a row, at loads 0.75 and 0.5. A job's two stays are independent."""
    saw, drill = simpy.Resource(env), simpy.Resource(env)

    def job() -> Iterator[simpy.Event]:
        for machine, mean in ((saw, 0.75), (drill, 0.5)):
            with machine.request() as turn:
                yield turn
                yield env.timeout(rng.exponential(mean))

    def orders() -> Iterator[simpy.Event]:
        while True:
            yield env.timeout(rng.exponential())
            env.process(job())

    env.process(orders())


PRESENT = LOAD ** np.arange(ROOM + 1) / np.sum(LOAD ** np.arange(ROOM + 1))
QUEUE = PRESENT[1:] @ np.arange(ROOM)
CASES = {
    "M/M/1/10": Case(
        losing,
        50_000,
        {
            "counts[lost].rate / counts[calls].rate": PRESENT[-1],
            "desk.queue_length + 20 * counts[lost].rate": QUEUE + 20 * LOAD * PRESENT[-1],
            "share(desk.wait <= 0)": PRESENT[0] / (1 - PRESENT[-1]),
        },
    ),
    "tandem": Case(
        tandem,
        50_000,
        {
            "saw.wait + drill.wait": 2.25 + 0.5,
            "saw.wait - 2 * drill.wait": 2.25 - 1,
            "saw.wait / job.duration": 2.25 / 4,
            "share(job.duration <= 10)": 1 - 1.5 * math.exp(-10 / 3) + 0.5 * math.exp(-10),
        },
    ),
}


def estimates(name: str, divisor: int | None, run: int) -> list[ss.Estimate]:
    """At that part of the ample length, or by the default plan."""
    case, seed = CASES[name], zlib.crc32(f"{name} {divisor} {run}".encode())
    plan = (
        ss.Rectangular(case.ample / divisor, 1) if divisor else ss.Sequential(max_seconds=PATIENT)
    )
    results = ss.run(case.model, plan, seed=seed, measures=list(case.truths))
    return [results[measure] for measure in case.truths]


def rows(name: str, runs: int) -> Iterator[list[str]]:
    found = {
        d: list(pool().map(partial(estimates, name, d), range(runs))) for d in (*DIVISORS, None)
    }
    for at, (measure, truth) in enumerate(CASES[name].truths.items()):
        own = {divisor: [row[at] for row in table] for divisor, table in found.items()}
        error = math.sqrt(np.mean([(estimate.value - truth) ** 2 for estimate in own[1]]))
        width = np.median([estimate.half_width for estimate in own[1]]) / (Z * error)
        hits = [np.mean([covers(estimate, truth) for estimate in own[d]]) for d in (1, None)]
        scores = [str(Score.of_estimates(own[divisor], truth)) for divisor in DIVISORS]
        yield [name, f"`{measure}`", *scores, f"{hits[0]:.2f}", f"{width:.2f}", f"{hits[1]:.2f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=100)
    runs = parser.parse_args().runs
    lengths = [f"n/{divisor}" if divisor > 1 else "n" for divisor in DIVISORS]
    header = ["model", "measure", *lengths, "covers", "width", "`Sequential` covers"]
    print(markdown(header, (row for name in CASES for row in rows(name, runs))))


if __name__ == "__main__":
    main()
