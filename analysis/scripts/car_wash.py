"""One bay at load 0.7, with gamma times."""

import numpy as np
import simpy

rng = np.random.default_rng(3)


def car(env, bay):
    with bay.request() as turn:
        yield turn
        yield env.timeout(rng.gamma(2, 3.5))


def road(env, bay):
    while True:
        yield env.timeout(rng.exponential(10))
        env.process(car(env, bay))


env = simpy.Environment()
bay = simpy.Resource(env)
env.process(road(env, bay))
env.run(until=1000)
