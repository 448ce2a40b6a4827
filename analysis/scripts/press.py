"""A press at load 0.7, and a further 0.1 of repairs, which go before the next part."""

import random

import simpy


def use(env, press, priority, duration):
    with press.request(priority=priority) as turn:
        yield turn
        yield env.timeout(duration())


def parts(env, press):
    while True:
        yield env.timeout(random.expovariate(0.7))
        env.process(use(env, press, 1, lambda: random.uniform(0.5, 1.5)))


def breakdowns(env, press):
    while True:
        yield env.timeout(random.expovariate(1 / 100))
        env.process(use(env, press, 0, lambda: random.expovariate(1 / 10)))


env = simpy.Environment()
press = simpy.PriorityResource(env)
env.process(parts(env, press))
env.process(breakdowns(env, press))
env.run(until=1000)
