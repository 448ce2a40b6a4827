"""How many agents a call centre needs. Time is in minutes."""

from collections.abc import Callable

import numpy as np
import simpy

import sim_ss as ss

CALLS_A_MINUTE, MEAN_TALK = 2.0, 2.0


def call_centre(env: simpy.Environment, rng: np.random.Generator, staff: int) -> None:
    """Make the resource `agents`, and start the calls."""
    raise NotImplementedError


def verdict(wait: ss.Estimate, target: float) -> str:
    """One of "meets", "fails" and "unknown"."""
    raise NotImplementedError


def fewest_agents(wait_with: Callable[[int], ss.Estimate], target: float) -> int:
    """The smallest staff that is shown to meet the target."""
    raise NotImplementedError
