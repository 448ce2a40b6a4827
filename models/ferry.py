"""A ferry with no SimPy resource: the queue and the results are plain lists. Time is in minutes.

Follow them with: sim-ss run ferry.py --watch waits --watch "len(quay)"
"""

import random
import statistics

import simpy

PLACES = 12

quay, waits = [], []


def cars(env):
    while True:
        yield env.timeout(random.expovariate(0.5))
        quay.append(env.now)


def ferry(env):
    while True:
        yield env.timeout(random.uniform(17, 23))
        waits.extend(env.now - arrived for arrived in quay[:PLACES])
        del quay[:PLACES]


env = simpy.Environment()
env.process(cars(env))
env.process(ferry(env))
env.run(until=12 * 60)
print(f"{len(waits)} cars waited {statistics.mean(waits):.1f} minutes on average")
