"""Every interval method on the same runs of a queue, with the default warm-up."""

import numpy as np

import sim_ss as ss
from analysis.cases import CASES, streams
from analysis.coverage import covers
from analysis.tables import markdown

CASE, RUNS = CASES["M/M/1 waits, load 0.9"], 1000
SHORT = 10_000  # about 20 correlation times
ONE_RUN = [
    None,
    ss.BatchMeans(20),
    ss.BatchMeans(8),
    ss.OverlappingBatchMeans(20),
    ss.Spectral(),
    ss.Regenerative(),
    ss.Area(4),
    ss.PermutedArea(4),
    ss.Maximum(4),
    ss.PermutedMaximum(4),
    ss.CramerVonMises(4),
]
FOUR_RUNS = [None, ss.Replications(), ss.ReplicatedBatchMeans(5)]


def row(method: ss.IntervalMethod | None, runs: int) -> list[object]:
    def estimates(n: int) -> list[ss.Estimate]:
        draw = CASE.process.sample
        samples = ([draw(n // runs, rng) for _ in range(runs)] for rng in streams(str(n), RUNS))
        return [ss.estimate(sample, method=method) for sample in samples]

    short, ample = estimates(SHORT), estimates(CASE.ample)
    return [
        "the default" if method is None else f"`{method}`",
        runs,
        *(f"{np.mean([covers(e, CASE.process.mean) for e in es]):.3f}" for es in (short, ample)),
        *(
            f"{np.nanmedian([e.half_width for e in es]) / CASE.ideal(n):.2f}"
            for es, n in ((short, SHORT), (ample, CASE.ample))
        ),
    ]


def main() -> None:
    rows = [row(method, 1) for method in ONE_RUN] + [row(method, 4) for method in FOUR_RUNS]
    sizes = [f"covers, n = {n:,}" for n in (SHORT, CASE.ample)]
    print(markdown(["method", "runs", *sizes, "width, short", "width, long"], rows))


if __name__ == "__main__":
    main()
