"""One server at load 0.7, with lognormal times that have a very long tail."""

import math
import random

import simpy

SIGMA = 1.3


def job(env, server):
    with server.request() as turn:
        yield turn
        yield env.timeout(random.lognormvariate(math.log(0.7) - SIGMA**2 / 2, SIGMA))


def source(env, server):
    while True:
        yield env.timeout(random.expovariate(1))
        env.process(job(env, server))


env = simpy.Environment()
server = simpy.Resource(env)
env.process(source(env, server))
env.run(until=1000)
