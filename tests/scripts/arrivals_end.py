"""Sixty customers and then nothing, with every random number drawn before the run."""

import numpy as np
import simpy

rng = np.random.default_rng(3)
gaps, services = rng.exponential(1.25, 60), rng.exponential(1.0, 60)


def customer(env, till, service):
    with till.request() as turn:
        yield turn
        yield env.timeout(service)


def source(env, till):
    for gap, service in zip(gaps, services):
        yield env.timeout(gap)
        env.process(customer(env, till, service))


env = simpy.Environment()
till = simpy.Resource(env)
env.process(source(env, till))
env.run()
