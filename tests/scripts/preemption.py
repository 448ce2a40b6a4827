"""M/M/1 with two classes. An urgent job pushes out a routine one, which queues again."""

import random

import simpy

rng = random.Random(7)


def job(env, machine, priority):
    while True:
        with machine.request(priority=priority) as turn:
            try:
                yield turn
                yield env.timeout(rng.expovariate(1.0))
                return
            except simpy.Interrupt:
                pass


def source(env, machine, rate, priority):
    while True:
        yield env.timeout(rng.expovariate(rate))
        env.process(job(env, machine, priority))


env = simpy.Environment()
machine = simpy.PreemptiveResource(env)
env.process(source(env, machine, 0.2, 0))
env.process(source(env, machine, 0.4, 1))
env.run(until=300)
