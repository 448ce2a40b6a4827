"""A Markov model, and the step at the heart of rotation sampling."""

from collections.abc import Sequence

import numpy as np

import sim_ss as ss


def workshop(
    machines: int, mechanics: int, failure_rate: float, repair_rate: float
) -> ss.MarkovModel:
    """The number of machines that are down, with the outputs `down` and `busy`."""

    def transitions(down: int) -> dict[int, float]:
        repairing = min(down, mechanics)
        return {down + 1: failure_rate * (machines - down), down - 1: repair_rate * repairing}

    outputs = {"down": float, "busy": lambda down: min(down, mechanics) / mechanics}
    return ss.MarkovModel(0, transitions, outputs)


def split(tours: int, chances: Sequence[float], u: float) -> list[int]:
    """How many of the tours take each jump, given a uniform number from 0 up to 1."""
    passed = np.floor(tours * np.cumsum(chances) + u)
    passed[-1] = tours  # the chances may sum to a hair off 1
    return np.diff(passed, prepend=0).astype(int).tolist()
