"""One server at load 0.7, which cuts a job off after 5. So its largest draws have no effect."""

import random

import simpy


def job(env, server):
    with server.request() as turn:
        yield turn
        yield env.timeout(min(random.lognormvariate(0, 1.5), 5))


def source(env, server):
    while True:
        yield env.timeout(random.expovariate(0.4))
        env.process(job(env, server))


env = simpy.Environment()
server = simpy.Resource(env)
env.process(source(env, server))
env.run(until=1000)
