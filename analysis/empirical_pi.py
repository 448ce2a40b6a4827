"""What empirical-π deletion (Glynn and Iglehart 1987) does to bias and mean squared error."""

import argparse
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

import sim_ss as ss
from analysis.tables import markdown

BLOCK = 1000  # runs that are drawn side by side


class Case(NamedTuple):
    """The number in an M/M/1/n system with service rate 1."""

    capacity: int
    load: float
    start: int
    length: int


CASES = [Case(10, 0.9, 0, 200), Case(20, 0.9, 0, 1000), Case(20, 0.5, 20, 200)]


def paths(case: Case, rng: np.random.Generator) -> Iterator[ss.Series]:
    """By uniformization: steps come at one rate, and those past either end do nothing."""
    expected = (1 + case.load) * case.length
    steps = round(expected + 8 * math.sqrt(expected))
    gaps = rng.exponential(1 / (1 + case.load), (steps, BLOCK))
    moves = np.where(rng.random((steps, BLOCK)) < case.load / (1 + case.load), 1, -1)
    states = np.full((steps, BLOCK), float(case.start))
    for step in range(1, steps):
        states[step] = np.clip(states[step - 1] + moves[step], 0, case.capacity)
    for values, times in zip(states.T, (gaps.cumsum(axis=0) - gaps).T, strict=True):
        reached = times < case.length
        yield ss.Series.level(values[reached], times[reached], case.length)


def errors(case: Case, runs: int) -> np.ndarray:
    """A row a run: its error with nothing deleted, and with the rule."""
    counts = np.arange(case.capacity + 1)
    rng, means = np.random.default_rng([case.capacity, case.start]), []
    for block in range(math.ceil(runs / BLOCK)):
        drawn = list(paths(case, rng))
        cuts = ss.EmpiricalPi(seed=block).cuts(drawn)
        means += [(run.mean, run.after(cut).mean) for run, cut in zip(drawn, cuts, strict=True)]
    return np.array(means) - np.average(counts, weights=case.load**counts)


def with_error(values: np.ndarray) -> str:
    return f"{values.mean():.3f} ± {values.std() / math.sqrt(len(values)):.3f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=100_000)
    runs, rows = parser.parse_args().runs, []
    for case in CASES:
        found = errors(case, runs).T
        rows.append([*case, *map(with_error, found), *map(with_error, found**2)])
    figures = ["bias, no deletion", "bias, rule", "MSE, no deletion", "MSE, rule"]
    print(f"{runs:,} runs a row, ± one standard error.\n")
    print(markdown(["n", "ρ", "start", "length", *figures], rows))


if __name__ == "__main__":
    main()
