"""Averages over time, and over observations."""

from collections.abc import Iterator

import numpy as np
import simpy

ARRIVAL_RATE, MEAN_WASH, DRYING = 0.1, 5.0, 3.0


def time_average(times: np.ndarray, levels: np.ndarray, start: float, end: float) -> float:
    """The mean of a step function between two times."""
    raise NotImplementedError


def car_wash(env: simpy.Environment, rng: np.random.Generator) -> None:
    """A bay that washes one car at a time. Add the outputs `cars` and `stay`."""
    bay = simpy.Resource(env)

    def car() -> Iterator[simpy.Event]:
        with bay.request() as turn:
            yield turn
            yield env.timeout(rng.exponential(MEAN_WASH))
        yield env.timeout(DRYING)

    def arrivals() -> Iterator[simpy.Event]:
        while True:
            yield env.timeout(rng.exponential(1 / ARRIVAL_RATE))
            env.process(car())

    env.process(arrivals())
