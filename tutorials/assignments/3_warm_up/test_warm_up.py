import numpy as np
import pytest
from warm_up import Mser, truncation

import sim_ss as ss


@pytest.mark.parametrize(
    ("means", "deleted"),
    [
        ([9, 7, 1, 2, 1, 2, 1, 2], 2),
        ([1, 2, 1, 2, 1, 2, 1, 2], 0),
        ([1, 3, 1, 3, 1, 3, 2, 2], 0),
        ([8, 7, 6, 5, 4, 3, 2, 1], 4),
        ([5, 5, 5, 5, 5, 5, 5, 5], 0),
    ],
    ids=["a transient", "none", "a quiet end is no reason", "at most half", "a tie"],
)
def test_truncation_worked_on_paper(means, deleted):
    assert truncation(np.array(means, dtype=float)) == deleted


@pytest.mark.parametrize("seed", range(10))
def test_it_agrees_with_sim_ss(seed):
    waits = ss.textbook.queue_waits(0.7, present=30).sample(1000, np.random.default_rng(seed))
    yours, known = (ss.estimate(waits, warmup=rule) for rule in (Mser(200), ss.MSER(batch=5)))
    assert yours.deleted == known.deleted


def test_each_run_gets_a_cut_of_its_own():
    runs = [[9.0] * high + [1.0, 2.0] * 10 for high in (2, 6)]
    runs = [ss.Series.tally(np.array(run[:20])) for run in runs]
    assert list(Mser(20).cuts(runs)) == [2, 6]


def test_a_cut_is_a_time_and_no_count():
    run = ss.Series.tally(np.array([9.0, 9, 1, 2, 1, 2, 1, 2]), times=10.0 * np.arange(1, 9))
    (cut,) = Mser(8).cuts([run])
    assert 20 < cut <= 30
