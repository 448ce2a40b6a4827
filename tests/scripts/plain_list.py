"""M/M/1 with no SimPy resource at all: the queue and the results are plain lists."""

import random

import simpy

line, stays = [], []


def arrivals(env):
    while True:
        yield env.timeout(random.expovariate(0.6))
        line.append(env.now)
        if len(line) == 1:
            env.process(serve(env))


def serve(env):
    while line:
        yield env.timeout(random.expovariate(1.0))
        stays.append(env.now - line.pop(0))


env = simpy.Environment()
env.process(arrivals(env))
env.run(until=1000)
print(sum(stays) / len(stays))
