"""Averages over time, and over observations."""

from collections.abc import Iterator

import numpy as np
import simpy

import sim_ss as ss

ARRIVAL_RATE, MEAN_WASH, DRYING = 0.1, 5.0, 3.0


def time_average(times: np.ndarray, levels: np.ndarray, start: float, end: float) -> float:
    """The mean of a step function between two times."""
    edges = np.clip(np.append(times, np.inf), start, end)
    return float(np.average(levels, weights=np.diff(edges)))


def car_wash(env: simpy.Environment, rng: np.random.Generator) -> None:
    bay = simpy.Resource(env)
    cars, stay = ss.level(env, "cars"), ss.tally(env, "stay")

    def car() -> Iterator[simpy.Event]:
        came = env.now
        cars.add(1)
        with bay.request() as turn:
            yield turn
            yield env.timeout(rng.exponential(MEAN_WASH))
        yield env.timeout(DRYING)
        cars.add(-1)
        stay.record(env.now - came)

    def arrivals() -> Iterator[simpy.Event]:
        while True:
            yield env.timeout(rng.exponential(1 / ARRIVAL_RATE))
            env.process(car())

    env.process(arrivals())
