"""A call centre whose callers hang up when their patience runs out. Time is in minutes.

Usage: python call_centre.py [AGENTS]
"""

import sys

import numpy as np
import simpy

CALLS_A_MINUTE = 2.0
MEAN_TALK = 4.0
MEAN_PATIENCE = 3.0


def call(env, agents, rng, waits):
    rang = env.now
    patience, talk = rng.exponential(MEAN_PATIENCE), rng.exponential(MEAN_TALK)
    with agents.request() as answered:
        outcome = yield answered | env.timeout(patience)
        if answered in outcome:
            waits.append(env.now - rang)
            yield env.timeout(talk)


def calls(env, agents, rng, waits):
    while True:
        yield env.timeout(rng.exponential(1 / CALLS_A_MINUTE))
        env.process(call(env, agents, rng, waits))


def simulate(staff, seed):
    env, waits = simpy.Environment(), []
    agents = simpy.Resource(env, staff)
    env.process(calls(env, agents, np.random.default_rng(seed), waits))
    env.run(until=600)
    return np.mean(waits)


if __name__ == "__main__":
    staff = int(sys.argv[1]) if len(sys.argv) > 1 else 9
    print("mean wait:", np.mean([simulate(staff, seed) for seed in range(5)]))
