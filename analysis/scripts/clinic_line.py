"""A clerk, three nurses and two doctors in a row, at loads 0.6, 0.75 and 0.8."""

import numpy as np
import simpy

rng = np.random.default_rng(5)


def patient(env):
    for staff, minutes in ((clerk, 3), (nurses, 11.25), (doctors, 8)):
        with staff.request() as turn:
            yield turn
            yield env.timeout(rng.exponential(minutes))


def door(env):
    while True:
        yield env.timeout(rng.exponential(5))
        env.process(patient(env))


env = simpy.Environment()
clerk, nurses, doctors = simpy.Resource(env), simpy.Resource(env, 3), simpy.Resource(env, 2)
env.process(door(env))
env.run(until=1000)
