"""One desk at load 0.9."""

import random

import simpy

ARRIVAL_RATE, SERVICE_RATE = 0.9, 1.0


def customer(env, desk):
    with desk.request() as turn:
        yield turn
        yield env.timeout(random.expovariate(SERVICE_RATE))


def door(env, desk):
    while True:
        yield env.timeout(random.expovariate(ARRIVAL_RATE))
        env.process(customer(env, desk))


random.seed(42)
env = simpy.Environment()
desk = simpy.Resource(env)
env.process(door(env, desk))
env.run(until=1000)
