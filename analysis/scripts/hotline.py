"""Eight agents at an offered load of 0.95, whose callers hang up."""

import random

import simpy


def caller(env, agents):
    with agents.request() as turn:
        answered = yield turn | env.timeout(random.expovariate(1 / 1.5))
        if turn in answered:
            yield env.timeout(random.expovariate(1))


def line(env, agents):
    while True:
        yield env.timeout(random.expovariate(7.6))
        env.process(caller(env, agents))


env = simpy.Environment()
agents = simpy.Resource(env, 8)
env.process(line(env, agents))
env.run(until=1000)
