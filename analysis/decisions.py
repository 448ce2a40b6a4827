"""How often `compare` chooses rightly, and what it saves, on problems with exact answers.

    python -m analysis.decisions [--runs 40] [PROBLEM ...]

Every run is a call of `ss.compare` on SimPy models. All problems take about an hour on one core.
"""

import argparse
import math
import zlib
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import partial
from statistics import geometric_mean
from typing import Any

import numpy as np
import simpy
from numpy.random import Generator
from scipy import stats

import sim_ss as ss
from analysis.tables import markdown, pool

ARRIVALS = 7.5
PATIENT = 1e6  # seconds, so that no run ends for the clock
DEMAND = stats.gamma(4, scale=10)
PRICE, COST = 5, 2


@dataclass(frozen=True)
class Problem:
    models: Mapping[str, Callable[[simpy.Environment, Generator], None]]
    question: Mapping[str, Any]
    right: frozenset[str]
    """The best scenario, and those within the tolerance."""
    plan: Any = field(default_factory=partial(ss.Sequential, max_seconds=PATIENT))


def station(env: simpy.Environment, rng: Generator, servers: int, room: float = math.inf) -> None:
    """M/M/c with mean service 1. Who finds `room` present is lost."""
    desk, lost = simpy.Resource(env, servers), ss.tally(env, "lost") if room < math.inf else None

    def customer(service: float) -> Iterator[simpy.Event]:
        with desk.request() as turn:
            yield turn
            yield env.timeout(service)

    def door() -> Iterator[simpy.Event]:
        while True:
            yield env.timeout(rng.exponential(1 / ARRIVALS))
            service, is_full = rng.exponential(), desk.count + len(desk.queue) >= room
            if lost:
                lost.record(float(is_full))
            if not is_full:
                env.process(customer(service))

    env.process(door())


def present(servers: int, room: int = 2000) -> np.ndarray:
    """The exact distribution of the number at the station."""
    weights = np.cumprod([1.0, *(ARRIVALS / min(n, servers) for n in range(1, room + 1))])
    return weights / weights.sum()


def queue_length(servers: int, room: int = 2000) -> float:
    return present(servers, room) @ np.maximum(np.arange(room + 1) - servers, 0)


def late(servers: int, limit: float) -> float:
    return present(servers)[servers:].sum() * math.exp(-(servers - ARRIVALS) * limit)


def day(env: simpy.Environment, rng: Generator, **figures: Callable[[Generator], float]) -> None:
    """A run of one unit of time, which ends with these figures."""

    def close() -> Iterator[simpy.Event]:
        yield env.timeout(1)
        for name, figure in figures.items():
            tallies[name].record(figure(rng))

    tallies = {name: ss.tally(env, name) for name in figures}
    env.process(close())


def near_best(costs: Mapping[str, float], tolerance: float) -> frozenset[str]:
    best = min(costs.values())
    return frozenset(name for name, cost in costs.items() if cost <= best + tolerance * abs(best))


def first_within(figures: Mapping[str, float], limit: float) -> frozenset[str]:
    """The first that meets the limit, or the first that does with the limit moved by 5%."""
    limits = (0.95 * limit, limit, 1.05 * limit)
    return frozenset(next(name for name, x in figures.items() if x <= most) for most in limits)


def staffing(target: str, figure: Callable[[int], float], limit: float) -> Problem:
    return Problem(
        {f"c={c}": partial(station, servers=c) for c in range(6, 15)},
        {"targets": [target]},
        first_within({f"c={c}": figure(c) for c in range(8, 15)}, limit),
    )


def cheapest_staff() -> Problem:
    def model(env: simpy.Environment, rng: Generator, servers: int) -> None:
        station(env, rng, servers)
        ss.level(env, "staff", servers)

    return Problem(
        {f"c={c}": partial(model, servers=c) for c in range(6, 15)},
        {"minimize": "staff + 2 * desk.queue_length", "tolerance": 0.02},
        near_best({f"c={c}": c + 2 * queue_length(c) for c in range(8, 15)}, 0.02),
    )


def waiting_room() -> Problem:
    rooms = range(9, 21)
    return Problem(
        {f"K={k}": partial(station, servers=9, room=k) for k in rooms},
        {"minimize": "desk.queue_length", "targets": ["lost <= 0.05"]},
        first_within({f"K={k}": present(9, k)[-1] for k in rooms}, 0.05),
    )


def newsvendor() -> Problem:
    def profit(rng: Generator, order: int) -> float:
        return PRICE * min(rng.gamma(4, 10), order) - COST * order

    orders = range(20, 80)
    sales = {q: DEMAND.expect(partial(min, q)) for q in orders}
    return Problem(
        {f"q={q}": partial(day, profit=partial(profit, order=q)) for q in orders},
        {"maximize": "profit", "tolerance": 0.01},
        near_best({f"q={q}": COST * q - PRICE * sales[q] for q in orders}, 0.01),
        ss.Terminating(max_seconds=PATIENT),
    )


def slippage() -> Problem:
    """The hardest case: all but the best are just outside the tolerance, and share no noise."""

    def cost(rng: Generator, design: int) -> float:
        return means[design] * rng.gamma(9, 1 / 9, len(means))[design]

    means = [105.1] * 3 + [100] + [105.1] * 4
    return Problem(
        {f"d={d}": partial(day, cost=partial(cost, design=d)) for d in range(len(means))},
        {"minimize": "cost"},
        near_best({f"d={d}": mean for d, mean in enumerate(means)}, 0.05),
        ss.Terminating(max_seconds=PATIENT),
    )


def spares() -> Problem:
    def short(rng: Generator, stock: int) -> float:
        return max(rng.poisson(4) - stock, 0)

    return Problem(
        {f"s={s}": partial(day, short=partial(short, stock=s)) for s in range(16)},
        {"targets": ["share(short <= 0) >= 0.97"]},
        first_within({f"s={s}": stats.poisson.sf(s, 4) for s in range(16)}, 0.03),
        ss.Terminating(max_seconds=PATIENT),
    )


PROBLEMS: dict[str, Callable[[], Problem]] = {
    "share": partial(staffing, "share(desk.wait <= 0.5) >= 0.9", partial(late, limit=0.5), 0.1),
    "wait": partial(staffing, "desk.wait <= 0.06", lambda c: queue_length(c) / ARRIVALS, 0.06),
    "cost": cheapest_staff,
    "room": waiting_room,
    "newsvendor": newsvendor,
    "slippage": slippage,
    "spares": spares,
}


def solve(name: str, run: int) -> tuple[str | None, float]:
    """The choice, and the simulated time over that of giving all as much as the neediest got."""
    problem, seed = PROBLEMS[name](), zlib.crc32(f"{name} {run}".encode())
    found = ss.compare(problem.models, problem.plan, seed=seed, **problem.question)
    times = [results.simulated_time for results in found.scenarios.values()]
    return found.choice, np.mean(times) / max(times)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("problems", nargs="*", metavar="PROBLEM", help=", ".join(PROBLEMS))
    parser.add_argument("--runs", type=int, default=40)
    arguments = parser.parse_args()
    rows, savings = [], []
    for name in arguments.problems or PROBLEMS:
        problem = PROBLEMS[name]()
        choices, times = zip(*pool().map(partial(solve, name), range(arguments.runs)), strict=True)
        right, none = (np.mean([c in among for c in choices]) for among in (problem.right, [None]))
        savings.append(np.mean(times))
        answers = ", ".join(model for model in problem.models if model in problem.right)
        rows.append(
            [
                name,
                len(problem.models),
                answers,
                f"{right:.3f}",
                f"{none:.3f}",
                f"{savings[-1]:.2f}",
            ]
        )
    rows.append(["geometric mean", *[""] * 4, f"{geometric_mean(savings):.2f}"])
    print(markdown(["problem", "scenarios", "right answers", "right", "no choice", "time"], rows))


if __name__ == "__main__":
    main()
