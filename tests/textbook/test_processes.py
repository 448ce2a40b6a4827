"""Independent runs give the standard errors, so nothing here leans on sim-ss's own intervals."""

import numpy as np
import pytest

import sim_ss as ss
from analysis import processes as more
from sim_ss import textbook as tb

RUNS, LENGTH = 500, 10_000
PROCESSES = {
    "M/M/1": tb.queue_waits(0.5),
    "M/D/1": tb.queue_waits(0.6, scv=0),
    "M/E2/1": tb.queue_waits(0.5, scv=0.5, present=2),
    "M/H2/1": tb.queue_waits(0.4, scv=3),
    "contents": tb.queue_contents(0.5),
    "AR": tb.autoregressive(0.8, mean=3),
    "negative AR": tb.autoregressive(-0.5, start=1),
    "two scales": tb.two_scales(0.95, 0.1, mean=2),
    "lognormal": tb.lognormal(0.7, 0.8),
    "pareto": tb.pareto(5),
    "bursts": tb.bursts(0.1, 8),
    "cycle": more.cycle(25, 2, 1),
    "throughput": more.throughput(1, 0.3),
    "inventory": more.inventory(2, 6, 3, lambda stock: stock),
}


def assert_mean(samples, expected):
    assert np.mean(samples) == pytest.approx(expected, abs=4 * np.std(samples) / np.sqrt(RUNS))


@pytest.mark.parametrize("name", PROCESSES)
def test_mean_variance_and_quantile(name):
    process, rng = PROCESSES[name], np.random.default_rng(1)
    runs = [process.sample(LENGTH, rng) for _ in range(RUNS)]
    runs = [run if isinstance(run, ss.Series) else ss.Series.tally(run) for run in runs]
    assert all(run.weight == pytest.approx(LENGTH) for run in runs)
    means = np.array([run.mean for run in runs])
    assert_mean(means, process.mean)
    assert_mean(LENGTH * (means - process.mean) ** 2, process.variance)
    if process.quantile:
        cut = process.quantile(0.9)
        below, up_to = (
            [np.average(side(run.values, cut), weights=run.weights) for run in runs]
            for side in (np.less, np.less_equal)
        )
        slack = 4 * np.std(below) / np.sqrt(RUNS)
        assert np.mean(below) - slack < 0.9 < np.mean(up_to) + slack


def test_a_crowded_start_waits_for_all_those_present():
    rng = np.random.default_rng(1)
    assert_mean([tb.queue_waits(0.9, present=113).sample(2, rng)[0] for _ in range(RUNS)], 113)


def test_the_heavy_traffic_variance_of_daley():
    assert tb.queue_waits(0.9).variance == pytest.approx(0.9 * (2 + 4.5 - 3.24 + 0.729) / 0.1**4)


def test_a_chain_has_the_closed_form_of_its_queue():
    found, known = more.station(1, 0.8, lambda n: n), tb.queue_contents(0.8)
    assert (found.mean, found.variance) == pytest.approx((known.mean, known.variance))


@pytest.mark.parametrize(
    "process",
    [more.multiserver(3, 0.5, with_service=True), more.late(tb.queue_waits(0.4), 0.4, 2)],
)
def test_processes_with_only_a_known_mean(process):
    rng = np.random.default_rng(1)
    assert_mean([process.sample(600, rng)[100:].mean() for _ in range(RUNS)], process.mean)
