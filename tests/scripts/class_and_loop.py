"""Two stations in a class, with the author's own replication loop. The nurse is overloaded."""

import numpy as np
from simpy import Environment, Resource


class Clinic:
    def __init__(self, seed):
        self.env = Environment()
        self.desk = Resource(self.env, 1)
        self.nurse = Resource(self.env, 1)
        self.arrival, self.service = map(
            np.random.default_rng, np.random.SeedSequence(seed).spawn(2)
        )

    def patient(self):
        for station, mean in ((self.desk, 1.25), (self.nurse, 2.5)):
            request = station.request()
            yield request
            yield self.env.timeout(self.service.exponential(mean))
            station.release(request)

    def arrivals(self):
        while True:
            yield self.env.timeout(self.arrival.exponential(2.0))
            self.env.process(self.patient())

    def run(self):
        self.env.process(self.arrivals())
        self.env.run(480)


if __name__ == "__main__":
    for seed in range(20):
        Clinic(seed).run()
