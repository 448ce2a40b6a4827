"""One desk at load 0.5, which keeps its waits in a list."""

from random import expovariate

from simpy import Environment, Resource

waits = []


def customer(env, desk):
    arrived = env.now
    with desk.request() as turn:
        yield turn
        waits.append(env.now - arrived)
        yield env.timeout(expovariate(1 / 4))


def door(env, desk):
    while True:
        env.process(customer(env, desk))
        yield env.timeout(expovariate(1 / 8))


env = Environment()
desk = Resource(env)
env.process(door(env, desk))
env.run(until=1000)
print(f"Mean wait: {sum(waits) / len(waits):.3f}")
