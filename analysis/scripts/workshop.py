"""One lathe at load 0.8. A job's lognormal size is drawn as it arrives."""

import math
import random

import simpy

SIGMA = 0.8


def job(env, lathe, size):
    with lathe.request() as turn:
        yield turn
        yield env.timeout(size)


def orders(env, lathe):
    while True:
        yield env.timeout(random.expovariate(1))
        size = random.lognormvariate(math.log(0.8) - SIGMA**2 / 2, SIGMA)
        env.process(job(env, lathe, size))


env = simpy.Environment()
lathe = simpy.Resource(env)
env.process(orders(env, lathe))
env.run(until=1000)
