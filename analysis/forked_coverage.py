"""How often intervals from forked branches hold: the plain t interval beside the default.

python -m analysis.forked_coverage
"""

from collections.abc import Iterable, Iterator

import numpy as np
from numpy.random import Generator

import sim_ss as ss
from analysis.tables import markdown
from sim_ss.intervals.branches import BranchInterval

UP, TOP = 0.9 / 1.9, 20
CHAIN_MEAN = float(np.average(np.arange(TOP + 1), weights=0.9 ** np.arange(TOP + 1)))


def chain_branches(
    m: int, trunk: int, budget: int, runs: int, rng: Generator
) -> Iterator[list[ss.Series]]:
    """Forked runs of a random walk on 0..20 that starts at 0."""

    def walk(states: np.ndarray, steps: int) -> np.ndarray:
        path = np.empty((steps + 1, *states.shape), np.int8)
        path[0] = states
        for i in range(steps):
            path[i + 1] = np.clip(path[i] + np.where(rng.random(states.shape) < UP, 1, -1), 0, TOP)
        return path

    snapshots = walk(np.zeros(runs), trunk)[-1]
    paths = walk(np.repeat(snapshots[:, None], m, axis=1), (budget - trunk) // m)[:-1]
    for run in range(runs):
        yield [ss.Series.tally(branch.astype(float)) for branch in paths[:, run].T]


def coverage(experiments: Iterable[list[ss.Series]], truth: float) -> list[str]:
    methods = ss.Replications(), BranchInterval()
    bounds = np.array([[method.interval(runs, 0.95) for method in methods] for runs in experiments])
    hits = (bounds[..., 1] <= truth) & (truth <= bounds[..., 2])
    return [f"{len(hits):,}", *(f"{share:.3f}" for share in hits.mean(axis=0))]


def simpy_branches(load: float, trunk: int, budget: int, runs: int) -> Iterator[list[ss.Series]]:
    model = ss.textbook.MMc(load, 1.0)
    for seed in range(runs):
        results = ss.run(
            model,
            ss.Forked(budget, 32),
            warmup=trunk,
            seed=seed,
            only="server.wait",
            workers=2,
            controls=False,
        )
        yield [run.after(trunk) for run in results.series["server.wait"]]


def main() -> None:
    rng, rows = np.random.default_rng(1988), []
    for plan in [(4, 2000, 12_000), (8, 2000, 20_000), (32, 1000, 65_000), (32, 300, 65_000)]:
        found = coverage(chain_branches(*plan, 3000, rng), CHAIN_MEAN)
        rows.append(["random walk", *(f"{number:,}" for number in plan), *found])
    for trunk, budget in [(1000, 7400), (1000, 20_200)]:
        found = coverage(simpy_branches(0.8, trunk, budget, 500), 4.0)
        rows.append(["M/M/1 waits in SimPy, load 0.8", 32, f"{trunk:,}", f"{budget:,}", *found])
    print(markdown(["model", "branches", "trunk", "budget", "runs", "plain t", "default"], rows))


if __name__ == "__main__":
    main()
