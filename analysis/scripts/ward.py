"""Twenty beds at load 0.85, with an object for each distribution."""

import numpy as np
import simpy


class Exponential:
    def __init__(self, mean, seed):
        self.mean, self.rng = mean, np.random.default_rng(seed)

    def sample(self, size=None):
        return self.rng.exponential(self.mean, size=size)


class Ward:
    def __init__(self, env):
        self.env, self.beds = env, simpy.Resource(env, 20)
        first, second = np.random.SeedSequence(7).spawn(2)
        self.gap, self.stay = Exponential(1, first), Exponential(17, second)

    def patient(self):
        with self.beds.request() as bed:
            yield bed
            yield self.env.timeout(self.stay.sample())

    def admissions(self):
        while True:
            yield self.env.timeout(self.gap.sample())
            self.env.process(self.patient())


env = simpy.Environment()
ward = Ward(env)
env.process(ward.admissions())
env.run(until=1000)
