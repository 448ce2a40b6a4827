"""Cutting, then drilling or milling, then a check that sends a fifth back. Loads 0.6 to 0.85."""

import random

import simpy

MEANS = {"cut": 0.68, "drill": 0.9, "mill": 1.2, "check": 0.56}
REWORK = 0.2


def visit(env, name):
    with stations[name].request() as turn:
        yield turn
        yield env.timeout(random.expovariate(1 / MEANS[name]))


def job(env):
    while True:
        yield from visit(env, "cut")
        yield from visit(env, random.choices(["drill", "mill"], weights=[0.6, 0.4])[0])
        yield from visit(env, "check")
        if random.random() > REWORK:
            return


def orders(env):
    while True:
        yield env.timeout(random.expovariate(1))
        env.process(job(env))


env = simpy.Environment()
stations = {name: simpy.Resource(env) for name in MEANS}
env.process(orders(env))
env.run(until=1000)
