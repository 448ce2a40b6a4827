import numpy as np
import pytest

import sim_ss as ss
from sim_ss.textbook import processes
from tests.support import assert_near, assert_share, covers, long_run


def test_the_estimate_is_the_sample_quantile(rng):
    x = rng.exponential(size=1000)
    for p in (0.1, 0.5, 0.95):
        assert ss.estimate(x, warmup=0, quantile=p).value == np.quantile(
            x, p, method="inverted_cdf"
        )


def test_a_levels_quantile_is_weighted_by_time():
    assert ss.estimate([1, 2, 3], times=[0, 8, 9], end=10, quantile=0.7).value == 1


@pytest.mark.parametrize("p", [0.05, 0.4, 0.5, 0.99])
@pytest.mark.parametrize("process", [processes.queue_waits(0.6), processes.queue_contents(0.55)])
def test_intervals_hold_with_ties(rng, process, p):
    found = [ss.estimate(process.sample(20_000, rng), quantile=p) for _ in range(100)]
    assert_share([covers(e, process.quantile(p)) for e in found], 0.95)
    assert_share([e.status == "ok" for e in found], 0.8)


def test_a_median_deep_among_zeros_is_known_exactly(rng):
    found = ss.estimate(processes.queue_waits(0.2).sample(5000, rng), quantile=0.5)
    assert (found.low, found.value, found.high, found.status) == (0, 0, 0, "ok")


@pytest.mark.parametrize("p", [0.999, 0.99999, 0.0001])
def test_a_tail_that_the_run_barely_reached_is_not_ok(rng, p):
    assert {ss.estimate(x, quantile=p).status for x in rng.normal(size=(20, 2000))} == {"too_short"}


@pytest.mark.parametrize("method", [ss.BatchMeans(), ss.Regenerative(), ss.PermutedArea(8)])
def test_named_methods_give_quantiles_too(rng, method):
    process = processes.queue_waits(0.5)
    found = ss.estimate(process.sample(50_000, rng), quantile=0.9, method=method)
    assert_near(found, process.quantile(0.9))


def test_a_long_model_run_has_true_quantiles_and_its_rates_keep_their_means(rng):
    results = ss.analyze(long_run(rng, 80_000), quantile=0.95)
    assert_near(results["server.wait"], 2 * np.log(10))
    assert results["server.number_in_system"].value == 4
    assert results["server.utilization"].quantile is None
    assert_near(results["server.throughput"], 0.5)
