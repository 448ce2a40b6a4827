"""Three tills at load 0.95."""

import numpy as np
import simpy


def shopper(env, tills):
    turn = tills.request()
    yield turn
    yield env.timeout(np.random.exponential(3))
    tills.release(turn)


def door(env, tills):
    while True:
        yield env.timeout(np.random.exponential(1 / 0.95))
        env.process(shopper(env, tills))


np.random.seed(1)
env = simpy.Environment()
tills = simpy.Resource(env, 3)
env.process(door(env, tills))
env.run(until=1000)
