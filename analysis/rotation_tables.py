"""Tables 2 and 3 of Fishman (1981) on the M/M/1/n queue, and the coverage of `Rotation`."""

import argparse
from collections import Counter
from functools import cache
from typing import Any, NamedTuple

import numpy as np

import sim_ss as ss
from analysis.tables import markdown
from sim_ss.markov.tours import Sampling, run_tours
from sim_ss.textbook import ClosedNetwork, JacksonNetwork, MMc

MACRO_REPLICATIONS, PAPERS_REPLICATIONS = 20_000, 1000
FEWEST_TOURS = {1: 2, 3: 4, 7: 8}
"""By capacity. Each column of the paper has eight sizes, doubling from this one."""

Printed = dict[tuple[float, int], list[float]]
"""By load and capacity."""
VISITS: Printed = {
    (0.5, 1): [1.49, 2.23, 3.61, 6.13, 10.32, 18.63, 33.02, 58.93],
    (0.5, 3): [1.52, 1.95, 2.51, 3.45, 5.25, 8.18, 13.39, 23.13],
    (0.5, 7): [1.74, 2.28, 2.91, 4.02, 5.62, 8.37, 12.39, 18.64],
    (0.9, 1): [1.39, 2.05, 3.25, 5.44, 9.29, 16.52, 29.14, 53.12],
    (0.9, 3): [1.27, 1.51, 2.04, 2.87, 4.30, 7.04, 11.90, 20.68],
    (0.9, 7): [1.26, 1.38, 1.63, 2.08, 2.78, 4.06, 6.37, 10.60],
}
VARIANCE: Printed = {
    (0.5, 1): [1.38, 2.20, 4.09, 6.80, 10.43, 26.21, 34.40, 73.19],
    (0.5, 3): [1.63, 2.22, 2.96, 4.05, 6.44, 11.10, 16.69, 33.84],
    (0.5, 7): [1.32, 1.65, 1.95, 2.68, 3.68, 6.08, 9.53, 13.55],
    (0.9, 1): [1.95, 3.23, 4.18, 7.04, 10.73, 19.71, 37.05, 67.26],
    (0.9, 3): [1.98, 2.36, 3.44, 4.49, 6.54, 10.22, 16.91, 28.34],
    (0.9, 7): [1.62, 1.82, 2.24, 2.47, 4.02, 6.16, 8.73, 14.68],
}
PRODUCT: Printed = {
    (0.5, 1): [2.06, 4.90, 14.77, 37.52, 107.68, 488.33, 1136.03, 4313.15],
    (0.5, 3): [2.48, 4.38, 7.43, 13.96, 33.81, 90.75, 223.57, 782.75],
    (0.5, 7): [2.31, 3.77, 5.67, 10.77, 20.72, 50.90, 117.86, 252.56],
    (0.9, 1): [2.70, 6.63, 13.63, 38.28, 99.73, 325.61, 1079.64, 3573.16],
    (0.9, 3): [2.50, 3.56, 7.02, 12.88, 28.12, 71.93, 201.21, 586.12],
    (0.9, 7): [2.03, 2.51, 3.82, 5.15, 11.18, 25.00, 55.92, 155.69],
}
OCCUPIED: Printed = {
    (0.5, 3): [np.nan, 1.20, 1.40, 1.67, 1.92, 2.10, 2.20, 2.30],
    (0.5, 7): [1.17, 1.31, 1.53, 1.77, 2.04, 2.38, 2.76, 3.22],
    (0.9, 3): [np.nan, 1.46, 1.76, 2.01, 2.18, 2.28, 2.38, 2.44],
    (0.9, 7): [1.36, 1.68, 2.18, 2.79, 3.49, 4.05, 4.47, 4.80],
}


class Cell(NamedTuple):
    visits: float
    variance: float
    product: float
    occupied: float
    noise: float
    """The relative standard error of a variance ratio from the paper's 1,000 replications."""


@cache
def measure(load: float, capacity: int, tours: int) -> Cell:
    chain, rng = MMc(load, 1, capacity=capacity).chain(), np.random.default_rng([capacity, tours])

    def sample(sampling: Sampling) -> Any:
        run = run_tours(chain, 0, tours, MACRO_REPLICATIONS, sampling, rng)
        times = run.visits.toarray() * chain.stays(range(len(chain)))
        means = times @ np.array(chain.states) / times.sum(axis=1)  # equations (12) and (13)
        return run, (means - means.mean()) ** 2

    # Independent tours have the same law side by side as in series, and are far quicker so.
    (serial, serial_squares), (rotated, rotated_squares) = sample("independent"), sample("rotation")
    # The paper counts neither the visits to state 0 nor the first step, which leaves it.
    occupied = rotated.occupied - 1
    visits = serial.visits[:, 1:].sum() / occupied.sum()
    variance = serial_squares.mean() / rotated_squares.mean()
    spread = sum(
        squares.var() / squares.mean() ** 2 for squares in (serial_squares, rotated_squares)
    )
    return Cell(
        visits,
        variance,
        visits * variance,
        np.mean(occupied / (rotated.steps - 1)),
        np.sqrt(spread / PAPERS_REPLICATIONS),
    )


def block(title: str, field: str, printed: Printed) -> None:
    """Print our values with the paper's in brackets, and the largest differences."""
    texts, differences = {}, []
    for (load, capacity), column in printed.items():
        for doubling, theirs in enumerate(column):
            if np.isnan(theirs):
                continue
            tours = FEWEST_TOURS[capacity] * 2**doubling
            cell = measure(load, capacity, tours)
            ours = getattr(cell, field)
            texts[tours, load, capacity] = f"{ours:.2f} ({theirs:.2f})"
            score = np.log(theirs / ours) / cell.noise
            differences.append(
                (abs(theirs / ours - 1), score, f"ρ {load}, n {capacity}, k {tours}")
            )
    rows = [
        [tours, *(texts.get((tours, *column), "") for column in printed)]
        for tours in sorted({key[0] for key in texts})
    ]
    print(f"## {title}\n")
    print(markdown(["k", *(f"ρ {load}, n {capacity}" for load, capacity in printed)], rows))
    gaps, scores, places = map(np.array, zip(*differences, strict=True))
    print(
        f"Median difference {np.median(gaps):.1%}; "
        f"largest {gaps.max():.1%}, at {places[gaps.argmax()]}."
    )
    if field == "variance":
        beyond = "; ".join(
            f"{places[i]} ({scores[i]:+.1f})" for i in np.flatnonzero(abs(scores) > 3)
        )
        print(
            f"In standard errors of the paper's 1,000 replications, the differences have a root "
            f"mean square of {np.sqrt(np.mean(scores**2)):.2f}. Beyond 3: {beyond or 'none'}."
        )
    print()


def coverage(runs: int) -> None:
    routing = [[0, 0.6, 0.4], [0, 0, 0.5], [0.2, 0, 0]]
    network = JacksonNetwork([0.5, 0.1, 0], [1, 0.5, 1], routing, servers=[1, 2, 1])
    ring = ClosedNetwork(6, [1, 0.8, 1.2], np.roll(np.eye(3), 1, axis=1))
    small, wait = MMc(0.9, 1, capacity=7), "server.wait"
    cases: list[tuple[str, Any, ss.Rotation, str]] = [
        ("M/M/1/1, ρ 0.5", MMc(0.5, 1, capacity=1), ss.Rotation(256), "blocking"),
        ("M/M/1/7, ρ 0.9", small, ss.Rotation(1024), wait),
        ("M/M/1/7, ρ 0.9", small, ss.Rotation(2**30), wait),
        ("M/M/1/7, ρ 0.9", small, ss.Rotation(2**14, 4), wait),
        ("M/M/1/7, ρ 0.9", small, ss.Rotation(1024, sampling="independent"), wait),
        ("M/M/1/7, ρ 0.9", small, ss.Rotation(precision=0.001), wait),
        ("M/M/1/10, ρ 0.5", MMc(0.5, 1, capacity=10), ss.Rotation(1024), "blocking"),
        ("M/M/1, ρ 0.9", MMc(0.9, 1), ss.Rotation(64), wait),
        ("M/M/1, ρ 0.9", MMc(0.9, 1), ss.Rotation(1024), wait),
        ("M/M/1, ρ 0.8", MMc(0.8, 1), ss.Rotation(precision=0.08), wait),
        ("M/M/5, ρ 0.8", MMc(4, 1, 5), ss.Rotation(1024), wait),
        ("open network", network, ss.Rotation(256), "time_in_system"),
        ("closed network", ring, ss.Rotation(1024), "station1.wait"),
    ]
    rows = []
    for title, model, plan, name in cases:
        exact = model.exact()[name]
        found = [ss.run(model, plan, seed=seed, only=name)[name] for seed in range(runs)]
        hits = Counter(e.status for e in found if e.low <= exact <= e.high)
        trusted = sum(e.status == "ok" for e in found)
        size = f"{plan.tours:,} tours" if plan.tours else f"precision {plan.precision}"
        rows.append(
            [
                title,
                f"{plan.replications} × {size}, {plan.sampling}",
                name,
                f"{hits.total() / runs:.3f}",
                f"{trusted / runs:.0%}",
                f"{hits['ok'] / trusted:.3f}" if trusted >= 50 else "",
            ]
        )
    error = np.sqrt(0.95 * 0.05 / runs)
    print(f"## Coverage of 95% intervals\n\n{runs:,} runs a row; standard error {error:.3f}.\n")
    print(markdown(["model", "plan", "output", "coverage", "ok", "coverage if ok"], rows))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=1000, help="for coverage; 0 skips it")
    runs = parser.parse_args().runs
    print(f"From {MACRO_REPLICATIONS:,} macro-replications, with the printed value in brackets.\n")
    block("Table 2: states visited, serial over rotation", "visits", VISITS)
    block("Table 2: variance, serial over rotation", "variance", VARIANCE)
    block("Table 2: the product of the two", "product", PRODUCT)
    block("Table 3: states occupied in a step", "occupied", OCCUPIED)
    if runs:
        coverage(runs)


if __name__ == "__main__":
    main()
