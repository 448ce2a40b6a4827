"""Speed and memory, each as a ratio within one run: python -m analysis.benchmark [PART ...]

The two sides of a ratio take turns, and the figure is the median over the rounds. All parts take
about 40 minutes, on a machine that does nothing else. The peers need `pip install '.[peers]'`.
"""

import argparse
import gc
import os
import random
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np
import simpy

import sim_ss as ss
from analysis import peers
from analysis.tables import markdown
from sim_ss.cli.strategies import METHODS

Row = tuple[str, str, str, float]
"""What is measured, what beside, the target, and the ratio."""
Work = Callable[[], object]

LOAD = 0.8


def line(env: simpy.Environment, rng: object = None, stations: int = 1, make: Any = None) -> None:
    """M/M/1 stations in a row. Nothing in SimPy does less for each event, so overhead shows."""
    servers = [(make or simpy.Resource)(env) for _ in range(stations)]

    def customer() -> Iterator[simpy.Event]:
        for server in servers:
            with server.request() as turn:
                yield turn
                yield env.timeout(random.expovariate(1))

    def arrivals() -> Iterator[simpy.Event]:
        while True:
            yield env.timeout(random.expovariate(LOAD))
            env.process(customer())

    env.process(arrivals())


def lines(env: simpy.Environment, count: int) -> list[simpy.Resource]:
    """So many M/M/1 queues side by side."""
    servers = [simpy.Resource(env) for _ in range(count)]
    for server in servers:
        line(env, make=lambda env, server=server: server)
    return servers


def simulate(model: Callable[..., object], until: float, observed: bool = False) -> None:
    random.seed(1)
    env = ss.observe(simpy.Environment()) if observed else simpy.Environment()
    model(env)
    env.run(until)
    if observed:
        ss.analyze(env)


def ratios(base: Work, *others: Work, rounds: int = 7) -> list[float]:
    """The time of each of the others over that of the base."""

    def seconds(work: Work) -> float:
        gc.collect()
        began = time.perf_counter()
        work()
        return time.perf_counter() - began

    times = np.array([[seconds(work) for work in (base, *others)] for _ in range(rounds)])
    return [median(column / times[:, 0]) for column in times.T[1:]]


def close_ratio(base: Work, other: Work, rounds: int = 3) -> float:
    """For differences of a few percent, which a machine's changing speed would drown.

    Two new processes share one core, and so take turns every few milliseconds.
    """
    found = []
    for _ in range(rounds):
        with get_context("spawn").Pool(2) as pool:
            found.append(np.divide(*pool.map(_processor_time, [other, base])))
    return median(found)


def _processor_time(work: Work) -> float:
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    ss.run(line, ss.Rectangular(1000, 1), seed=1)  # so that imports are not timed
    began = time.process_time()
    work()
    return time.process_time() - began


def peak_memory(work: Work) -> float:
    """The most that a new process holds while it does the work."""
    with get_context("spawn").Pool(1) as pool:
        return pool.apply(_then_peak, (work,))


def _then_peak(work: Work) -> float:
    work()
    # Linux only. getrusage won't do, since a process inherits its parent's peak there.
    status = Path("/proc/self/status").read_text()
    return float(status.partition("VmHWM:")[2].split()[0])


def _with_simpy_stats(env: simpy.Environment, stations: int) -> None:
    from simpy_stats import MonitoredResource, Stats

    stats, names = Stats(env), map(str, range(stations))
    line(env, None, stations, lambda env: MonitoredResource(env, 1, stats, next(names)))


def observing() -> Iterator[Row]:
    for stations, customers in ((1, 300_000), (10, 300_000), (10, 30_000)):
        what = f"{'M/M/1' if stations == 1 else f'{stations} stations'}, {customers:,} customers"
        model, until = partial(line, stations=stations), customers / LOAD
        sides = {
            "observed and analyzed": partial(simulate, model, until, observed=True),
            "by `ss.run`": partial(ss.run, model, ss.Rectangular(until, 1), seed=1),
        }
        if peers.installed() and stations * customers < 10**6:  # its cost is even, and large
            monitored = partial(_with_simpy_stats, stations=stations)
            sides["with simpy-stats"] = partial(simulate, monitored, until)
        for how, work in sides.items():
            ratio = close_ratio(partial(simulate, model, until), work)
            yield f"{what}, {how}", "bare SimPy", "" if "stats" in how else "≤ 1.15", ratio


def memory() -> Iterator[Row]:
    short, long = (peak_memory(partial(simulate, line, n / LOAD, True)) for n in (2e6, 2e7))
    yield "peak memory, 20 million customers", "2 million", "≤ 1.2", long / short


def estimating() -> Iterator[Row]:
    if not peers.installed():
        return
    x = ss.textbook.queue_waits(LOAD).sample(10**6, np.random.default_rng(1))
    for name, peer in {"arviz-stats `mcse`": peers.mcse, "pymbar": peers.pymbar}.items():
        (ratio,) = ratios(partial(peer, x), partial(ss.estimate, x), rounds=5)
        yield "`ss.estimate`, 10⁶ values", name, "≤ 0.2" if "mcse" in name else "", ratio
    (ratio,) = ratios(partial(peers.kim, x), partial(ss.estimate, x), rounds=5)
    yield "`ss.estimate`, 10⁶ values", "kim-convergence", "", ratio


def scaling() -> Iterator[Row]:
    x = ss.textbook.queue_waits(LOAD).sample(10**7, np.random.default_rng(1))
    choices: dict[str, dict[str, Any]] = {
        "the default": {},
        "a quantile": {"quantile": 0.9},
        "`MSER`": {"warmup": ss.MSER()},
        "`EmpiricalPi`": {"warmup": ss.EmpiricalPi(bins=20)},
        **{f"`{name}`": {"method": getattr(ss, name)()} for name in METHODS.values()},
    }
    for name, options in choices.items():
        data = [part.reshape(10, -1) if "Replicat" in name else part for part in (x[: 10**6], x)]
        (ratio,) = ratios(*(partial(ss.estimate, part, **options) for part in data))
        yield f"{name}, 10⁷ values", "10⁶", "≤ 13", ratio


def workers() -> Iterator[Row]:
    run = partial(ss.run, line, ss.Rectangular(4e6, 16), seed=1)
    (ratio,) = ratios(partial(run, workers=2), run, rounds=3)
    yield "1 worker, 16 replications", "2 workers", "≥ 1.7", ratio


def forking() -> Iterator[Row]:
    for customers in (80_000, 20_000):
        branch = customers / LOAD
        run = partial(ss.run, line, seed=1, warmup=4 * branch)
        plans = ss.Forked((4 + 16) * branch, 16), ss.Rectangular(16 * 5 * branch, 16)
        (ratio,) = ratios(*(partial(run, plan) for plan in plans), rounds=3)
        yield (
            f"`Rectangular`, 16 runs that keep {customers:,} customers",
            "`Forked`",
            "≥ 3.4",
            ratio,
        )


def starting() -> Iterator[Row]:
    def python(*arguments: str) -> Work:
        command = [sys.executable, *arguments]
        return partial(subprocess.run, command, check=True, stdout=subprocess.DEVNULL)

    sides = {
        "`import sim_ss`": python("-c", "import sim_ss"),
        "the same, and loading `ss.run`": python("-c", "from sim_ss import run"),
        "`sim-ss --help`": python("-m", "sim_ss", "--help"),
    }
    found = ratios(python("-c", "import numpy, simpy"), *sides.values(), rounds=15)
    for what, ratio in zip(sides, found, strict=True):
        yield what, "`import numpy, simpy`", "" if "loading" in what else "≤ 2", ratio


def many_resources() -> Iterator[Row]:
    def run(count: int, until: float, observed: bool = True) -> Work:
        return partial(simulate, partial(lines, count=count), until, observed)

    (ratio,) = ratios(run(100, 2000), run(1000, 2000), rounds=3)
    yield "time per event, 1,000 resources", "100, run as long", "≤ 1.5", ratio / 10
    (ratio,) = ratios(run(100, 20_000), run(1000, 2000), rounds=3)
    yield "the same", "100, with as many events", "≤ 1.5", ratio
    (ratio,) = ratios(run(100, 20_000, False), run(1000, 2000, False), rounds=3)
    yield "the same in bare SimPy", "100, with as many events", "", ratio
    peak = peak_memory(run(1000, 2000))
    ratio = peak / peak_memory(run(100, 2000)) / 10
    yield "peak memory per event, 1,000 resources", "100, run as long", "≤ 1.5", ratio
    yield "the same", "100, with as many events", "≤ 1.5", peak / peak_memory(run(100, 20_000))


PARTS = {
    part.__name__: part
    for part in (observing, memory, estimating, scaling, workers, forking, starting, many_resources)
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(PARTS))
    names = parser.parse_args().parts or PARTS
    rows = [(*row, f"{ratio:.3g}") for name in names for *row, ratio in PARTS[name]()]
    print(markdown(["what", "beside", "target", "ratio"], rows))


if __name__ == "__main__":
    main()
