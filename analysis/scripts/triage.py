"""Two doctors at load 0.85, who see the urgent 30% first."""

import random

import simpy

URGENT = 0.3


def patient(env, doctors):
    priority = 0 if random.random() < URGENT else 1
    with doctors.request(priority=priority) as turn:
        yield turn
        yield env.timeout(random.expovariate(1 / 17))


def door(env, doctors):
    while True:
        yield env.timeout(random.expovariate(1 / 10))
        env.process(patient(env, doctors))


env = simpy.Environment()
doctors = simpy.PriorityResource(env, 2)
env.process(door(env, doctors))
env.run(until=1000)
