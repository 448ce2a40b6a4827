"""A fuel station that orders a tanker when its tank runs low. Units are minutes and litres."""

import numpy as np
import simpy

TANK, REORDER_LEVEL = 6000, 900

rng = np.random.default_rng()


def car(env):
    with pumps.request() as turn:
        yield turn
        litres = rng.uniform(15, 60)
        yield tank.get(litres)
        yield env.timeout(2 + litres / 30)


def traffic(env):
    while True:
        yield env.timeout(rng.exponential(2.5))
        env.process(car(env))


def manager(env):
    while True:
        yield env.timeout(15)
        if tank.level < REORDER_LEVEL:
            yield env.timeout(rng.uniform(30, 70))
            yield tank.put(TANK - tank.level)


env = simpy.Environment()
pumps = simpy.Resource(env, capacity=2)
tank = simpy.Container(env, capacity=TANK, init=TANK)
env.process(traffic(env))
env.process(manager(env))
env.run(until=24 * 60)
print(f"{tank.level:.0f} litres left at midnight")
