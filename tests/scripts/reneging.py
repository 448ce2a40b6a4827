"""M/M/2 with impatient callers. The generator is unseeded and lives in a process's locals."""

import numpy as np
import simpy


def caller(env, agents, rng):
    with agents.request() as answered:
        outcome = yield answered | env.timeout(rng.exponential(2.0))
        if answered in outcome:
            yield env.timeout(rng.exponential(1.0))


def calls(env, agents):
    rng = np.random.default_rng()
    while True:
        yield env.timeout(rng.exponential(0.5))
        env.process(caller(env, agents, rng))


def main():
    env = simpy.Environment()
    agents = simpy.Resource(env, 2)
    env.process(calls(env, agents))
    env.run(until=1000)


main()
