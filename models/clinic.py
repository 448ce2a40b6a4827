"""A walk-in clinic. All register and see a nurse, and some a doctor. Time is in minutes."""

import random

import simpy

random.seed(2024)


class Clinic:
    def __init__(self, env):
        self.desk = simpy.Resource(env, capacity=1)
        self.nurse = simpy.Resource(env, capacity=2)
        self.doctor = simpy.PriorityResource(env, capacity=2)


def patient(env, number, clinic):
    with clinic.desk.request() as turn:
        yield turn
        yield env.timeout(random.triangular(1, 6, 2))
    with clinic.nurse.request() as turn:
        yield turn
        yield env.timeout(random.gammavariate(4, 2))
    if random.random() < 0.45:
        urgent = random.random() < 0.2
        with clinic.doctor.request(priority=0 if urgent else 1) as turn:
            yield turn
            yield env.timeout(random.lognormvariate(2.7, 0.4))
    print(f"{env.now:6.1f}  patient {number} goes home")


def arrivals(env, clinic):
    number = 0
    while True:
        yield env.timeout(random.expovariate(1 / 6))
        number += 1
        env.process(patient(env, number, clinic))


env = simpy.Environment()
env.process(arrivals(env, Clinic(env)))
env.run(until=8 * 60)
