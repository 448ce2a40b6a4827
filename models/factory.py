"""A production line with small buffers, whose machines break down and share one mechanic.

Raw material never runs out. Time is in minutes.
"""

import random

import simpy

CYCLE_TIMES = {"cut": 4.0, "weld": 4.5, "paint": 3.5}
MEAN_UPTIME = 120
MEAN_REPAIR = 12


class Machine:
    def __init__(self, env, cycle_time, source, target, mechanic):
        self.env, self.cycle_time, self.source, self.target = env, cycle_time, source, target
        self.mechanic = mechanic
        self.made = 0
        env.process(self.work())

    def work(self):
        wear_left = random.expovariate(1 / MEAN_UPTIME)
        while True:
            part = (yield self.source.get()) if self.source else "part"
            work_left = random.uniform(0.7, 1.3) * self.cycle_time
            while work_left > wear_left:
                yield self.env.timeout(wear_left)
                work_left -= wear_left
                yield from self.get_repaired()
                wear_left = random.expovariate(1 / MEAN_UPTIME)
            yield self.env.timeout(work_left)
            wear_left -= work_left
            if self.target:
                yield self.target.put(part)
            self.made += 1

    def get_repaired(self):
        with self.mechanic.request() as turn:
            yield turn
            yield self.env.timeout(random.gammavariate(3, MEAN_REPAIR / 3))


env = simpy.Environment()
mechanic = simpy.Resource(env)
buffers = {name: simpy.Store(env, capacity=4) for name in ("weld", "paint")}
stops = [None, *buffers.values(), None]
machines = [
    Machine(env, cycle_time, stops[i], stops[i + 1], mechanic)
    for i, cycle_time in enumerate(CYCLE_TIMES.values())
]
env.run(until=5 * 8 * 60)
print(f"{machines[-1].made} parts in a week")
