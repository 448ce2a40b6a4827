import numpy as np
import pytest
from batch_means import coverage, interval

import sim_ss as ss

SIX = np.array([1.0, 3, 3, 5, 5, 7])


def test_three_batches_worked_on_paper():
    # The batch means are 2, 4 and 6, so s is 2. With 2 degrees of freedom, t is 4.3027.
    half_width = 4.3027 * 2 / np.sqrt(3)
    assert interval(SIX, 3) == pytest.approx((4 - half_width, 4 + half_width), abs=1e-3)


def test_the_remainder_is_dropped_from_the_start():
    assert interval(np.append(1000, SIX), 3) == pytest.approx(interval(SIX, 3))


@pytest.mark.parametrize(("batches", "confidence"), [(5, 0.95), (20, 0.9), (40, 0.99)])
def test_it_agrees_with_sim_ss(batches, confidence):
    waits = ss.textbook.queue_waits(0.8).sample(4000, np.random.default_rng(1))
    known = ss.estimate(waits, warmup=0, method=ss.BatchMeans(batches), confidence=confidence)
    assert interval(waits, batches, confidence) == pytest.approx((known.low, known.high))


def test_coverage_counts_misses_on_both_sides():
    assert coverage([SIX, SIX + 1, SIX + 50, SIX - 50, SIX - 1], 4, 3) == pytest.approx(0.6)


def test_long_batches_cover_and_short_ones_do_not():
    rng, process = np.random.default_rng(2), ss.textbook.autoregressive(0.9)
    runs = [process.sample(5000, rng) for _ in range(1000)]
    four_errors = 4 * np.sqrt(0.95 * 0.05 / len(runs))
    assert coverage(runs, 0, 5) == pytest.approx(0.95, abs=four_errors)
    assert coverage(runs, 0, 1000) < 0.95 - four_errors
