"""What `ok` is worth where it is hardest to earn."""

import math

import numpy as np
import pytest

import sim_ss as ss
from analysis.cases import WHITE, Case
from analysis.coverage import MISSED, SLACK
from analysis.processes import cycle, fading, throughput
from sim_ss.textbook import autoregressive, queue_waits
from tests.support import assert_share, covers

# The case, the length of a run, and how many runs it takes to see a fault.
NARROW_PASSES = {
    "a queue": (Case(queue_waits(0.9), 0), 10_000, 2500),
    "few values": (Case(queue_waits(0.5, 0), 0), 100, 1500),
    "a tail": (Case(queue_waits(0.5), 0, quantile=0.99), 1500, 2000),
    "a faint transient": (Case(fading(WHITE, 0.4, 300), 0), 1200, 500),
    "one from below": (Case(fading(autoregressive(0.5), -0.6, 300), 0), 1200, 500),
    "one that runs share": (Case(fading(WHITE, 0.25, 60), 0, rows=8), 300, 200),
}


@pytest.mark.parametrize("name", NARROW_PASSES)
def test_the_runs_that_only_just_pass_are_right(rng, name):
    case, n, runs = NARROW_PASSES[name]
    found = [case.estimate(n, rng) for _ in range(runs)]
    ok = np.array([e.status == "ok" for e in found])
    assert ok.mean() > SLACK
    assert_share(ok & [not covers(e, case.truth) for e in found], 0, MISSED * ok.mean() + SLACK)


def test_a_faint_transient_lengthens_only_the_side_away_from_it(rng):
    x = fading(WHITE, 0.15, 1000).sample(5000, rng)
    # The fitted curve has a score of 3.5 ± 1.
    found = ss.estimate(x, warmup=0)
    assert found.value - found.low > found.high - found.value


@pytest.mark.parametrize(
    ("process", "n"),
    [(throughput(2, 0.05), 20_000), (cycle(24, 3, 1), 20_000), (autoregressive(-0.99), 100_000)],
)
def test_a_regular_output_gets_the_width_of_its_true_variance(rng, process, n):
    found = [ss.estimate(process.sample(n, rng)) for _ in range(100)]
    ideal = 1.96 * math.sqrt(process.variance / n)
    assert_share([e.status == "ok" and covers(e, process.mean) for e in found], 0.93)
    assert_share([0.9 * ideal < e.half_width < 1.4 * ideal for e in found], 0.75)


# The first three fall into step with 1,024 batches, or nearly.
@pytest.mark.parametrize("n", [20_480, 20_483, 20_520, 12_345])
def test_clockwork_is_known_to_within_a_cycle(n):
    found = ss.estimate(np.arange(n) % 20 < 5, warmup=0)
    assert found.status == "ok"
    assert covers(found, 1 / 4)
    assert found.half_width < 20 / n
