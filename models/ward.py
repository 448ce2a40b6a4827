"""A hospital ward that turns patients away when all its beds are taken. Time is in days."""

import random

import simpy

BEDS = 12
PATIENTS_A_DAY = 2.5
MEAN_STAY = 4.0

arrived = 0
turned_away = 0


def patient(env, beds, stay):
    with beds.request() as bed:
        yield bed
        yield env.timeout(stay)


def admissions(env, beds):
    global arrived, turned_away
    while True:
        yield env.timeout(random.expovariate(PATIENTS_A_DAY))
        stay = random.gammavariate(2, MEAN_STAY / 2)
        arrived += 1
        if beds.count < beds.capacity:
            env.process(patient(env, beds, stay))
        else:
            turned_away += 1


env = simpy.Environment()
beds = simpy.Resource(env, BEDS)
env.process(admissions(env, beds))
env.run(until=365)
print(f"{turned_away} of {arrived} patients were turned away")
