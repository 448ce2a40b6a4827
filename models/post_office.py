"""A post office that opens empty at 9:00, has a rush at lunch, and locks its door at 17:00.

Those who are inside by then are still served. Time is in minutes from 9:00.
"""

import random
import statistics

import simpy

CLERKS = 3
CUSTOMERS_AN_HOUR = [20, 25, 30, 50, 45, 25, 25, 35]
CLOSING_TIME = 60 * len(CUSTOMERS_AN_HOUR)

waits = []


def customer(env, clerks, service_time):
    came = env.now
    with clerks.request() as turn:
        yield turn
        waits.append(env.now - came)
        yield env.timeout(service_time)


def door(env, clerks):
    """People pass at the rate of the busiest hour, and in a quieter one fewer of them come in."""
    peak = max(CUSTOMERS_AN_HOUR)
    while env.now + (gap := random.expovariate(peak / 60)) < CLOSING_TIME:
        yield env.timeout(gap)
        if random.random() < CUSTOMERS_AN_HOUR[int(env.now // 60)] / peak:
            env.process(customer(env, clerks, random.gammavariate(2, 2)))


env = simpy.Environment()
clerks = simpy.Resource(env, CLERKS)
env.process(door(env, clerks))
env.run()
print(f"Customers served: {len(waits)}")
print(f"Average wait: {statistics.mean(waits):.2f} minutes")
print(f"Overtime: {max(env.now - CLOSING_TIME, 0):.2f} minutes")
