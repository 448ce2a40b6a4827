"""How many agents a call centre needs. Time is in minutes."""

from collections.abc import Callable, Iterator

import numpy as np
import simpy

import sim_ss as ss

CALLS_A_MINUTE, MEAN_TALK = 2.0, 2.0


def call_centre(env: simpy.Environment, rng: np.random.Generator, staff: int) -> None:
    """Make the resource `agents`, and start the calls."""
    agents = simpy.Resource(env, staff)

    def call(talk: float) -> Iterator[simpy.Event]:
        with agents.request() as turn:
            yield turn
            yield env.timeout(talk)

    def calls() -> Iterator[simpy.Event]:
        while True:
            yield env.timeout(rng.exponential(1 / CALLS_A_MINUTE))
            # Drawn on arrival, so that each call is the same whatever the staff.
            env.process(call(rng.exponential(MEAN_TALK)))

    env.process(calls())


def verdict(wait: ss.Estimate, target: float) -> str:
    """One of "meets", "fails" and "unknown"."""
    if wait.status == "no_steady_state":
        return "fails"
    if wait.status != "ok" or wait.low <= target <= wait.high:
        return "unknown"
    return "meets" if wait.high < target else "fails"


def fewest_agents(wait_with: Callable[[int], ss.Estimate], target: float) -> int:
    """The smallest staff that is shown to meet the target."""
    staff = 1
    while verdict(wait_with(staff), target) != "meets":
        staff += 1
    return staff
