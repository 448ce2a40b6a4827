import numpy as np
import pytest
from batch_means import coverage, interval

import sim_ss as ss

SIX = np.array([1.0, 3, 3, 5, 5, 7])
# Its three batch means are 2, 4 and 6, so s is 2. With 2 degrees of freedom, t is 4.30265.
HALF_WIDTH = 4.30265 * 2 / np.sqrt(3)


def test_three_batches_worked_on_paper():
    assert interval(SIX.copy(), 3) == pytest.approx((4 - HALF_WIDTH, 4 + HALF_WIDTH), abs=1e-4)


@pytest.mark.parametrize("remainder", [[1000], [1000, -300]])
def test_the_remainder_is_dropped_from_the_start(remainder):
    assert interval(np.append(remainder, SIX), 3) == pytest.approx(interval(SIX.copy(), 3))


@pytest.mark.parametrize(
    ("batches", "confidence"), [(2, 0.95), (5, 0.95), (20, 0.9), (40, 0.99), (1000, 0.8)]
)
def test_it_agrees_with_sim_ss(batches, confidence):
    waits = ss.textbook.queue_waits(0.8).sample(4000, np.random.default_rng(1))
    known = ss.estimate(waits, warmup=0, method=ss.BatchMeans(batches), confidence=confidence)
    assert interval(waits, batches, confidence) == pytest.approx((known.low, known.high))


def test_the_values_are_left_as_they_were():
    values = SIX.copy()
    interval(values, 3)
    assert list(values) == list(SIX)


def test_it_is_your_own_work(monkeypatch):
    monkeypatch.setattr(ss, "estimate", lambda *_, **__: pytest.fail("Don't use sim-ss here."))
    low, high = interval(SIX.copy(), 3)
    assert low < 4 < high


def test_coverage_counts_misses_on_both_sides():
    # The truth is just inside three of these intervals, and just outside four.
    shifts = HALF_WIDTH * np.array([0, 0.99, -0.99, 1.01, -1.01, 1.02, 50])
    assert coverage([SIX + 10 + shift for shift in shifts], 14, 3) == pytest.approx(3 / 7, abs=1e-6)


def test_each_run_is_judged_by_its_own_interval():
    narrow, wide = 5 + SIX / 100, SIX * 20
    assert coverage([narrow] * 150 + [wide] * 50, 4, 3) == pytest.approx(1 / 4)


def test_long_batches_cover_and_short_ones_do_not():
    rng, process = np.random.default_rng(2), ss.textbook.autoregressive(0.9)
    runs = [process.sample(5000, rng) for _ in range(300)]
    four_errors = 4 * np.sqrt(0.95 * 0.05 / len(runs))
    assert coverage(runs, 0, 5) == pytest.approx(0.95, abs=four_errors)
    assert coverage(runs, 0, 1000) < 0.95 - four_errors
