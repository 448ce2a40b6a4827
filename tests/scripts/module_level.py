"""M/M/2 at module level: fixed seed, chatty, far too short, writes a file at the end."""

import random

import simpy

random.seed(42)
log = []


def customer(env, number, tellers):
    with tellers.request() as turn:
        yield turn
        print(f"{env.now:7.2f} customer {number} reaches a teller")
        log.append(env.now)
        yield env.timeout(random.expovariate(1.0))


def door(env, tellers):
    number = 0
    while True:
        yield env.timeout(random.expovariate(1.5))
        number += 1
        env.process(customer(env, number, tellers))


env = simpy.Environment()
tellers = simpy.Resource(env, capacity=2)
env.process(door(env, tellers))
env.run(until=50)
with open("my_results.txt", "w") as file:
    file.write(f"{len(log)} served\n")
