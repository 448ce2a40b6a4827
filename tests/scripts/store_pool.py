"""M/M/N where a Store holds the servers, filled behind SimPy's back. Takes N as its argument."""

import sys

import numpy as np
import simpy

np.random.seed(1)
env = simpy.Environment()
vans = simpy.Store(env)
vans.items.extend(range(int(sys.argv[1])))


def job():
    van = yield vans.get()
    yield env.timeout(np.random.exponential(1.0))
    yield vans.put(van)


def jobs():
    while True:
        yield env.timeout(np.random.exponential(0.5))
        env.process(job())


env.process(jobs())
while env.peek() < 200:
    env.step()
