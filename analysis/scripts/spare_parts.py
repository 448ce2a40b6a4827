"""A stock that orders 10 more when it and its orders come to 8. Customers wait for their part."""

import random

import simpy

REORDER_POINT, QUANTITY, LEAD_TIME = 8, 10, 10


def delivery(env, stock):
    yield env.timeout(LEAD_TIME)
    yield stock.put(QUANTITY)


def demand(env, stock):
    position = stock.level
    while True:
        yield env.timeout(random.expovariate(1))
        stock.get(1)
        position -= 1
        if position <= REORDER_POINT:
            position += QUANTITY
            env.process(delivery(env, stock))


env = simpy.Environment()
stock = simpy.Container(env, init=REORDER_POINT + QUANTITY)
env.process(demand(env, stock))
env.run(until=1000)
