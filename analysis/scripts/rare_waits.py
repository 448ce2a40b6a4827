"""Ten servers at load 0.6, where nine in ten don't wait."""

import math
import random

import simpy


def job(env, servers):
    with servers.request() as turn:
        yield turn
        yield env.timeout(-math.log(1 - random.random()))


def source(env, servers):
    while True:
        yield env.timeout(-math.log(1 - random.random()) / 6)
        env.process(job(env, servers))


env = simpy.Environment()
servers = simpy.Resource(env, 10)
env.process(source(env, servers))
env.run(until=1000)
