import numpy as np
import pytest
from warm_up import Mser, truncation

import sim_ss as ss

HIGH_START = [9.0, 9, 1, 2, 1, 2, 1, 2]


@pytest.mark.parametrize(
    ("means", "deleted"),
    [
        pytest.param([9, 7, 1, 2, 1, 2, 1, 2], 2, id="a high start"),
        pytest.param([0, 1, 8, 9, 8, 9, 8, 9], 2, id="a low start"),
        pytest.param([1, 2, 1, 2, 1, 2, 1, 2], 0, id="no transient"),
        pytest.param([1, 3, 1, 3, 1, 3, 2, 2], 0, id="a quiet end is no reason"),
        pytest.param([1, 1, 9, 1, 2, 1, 2, 1], 3, id="the least score, not the first dip"),
        pytest.param([8, 7, 6, 5, 4, 3, 2, 1], 4, id="at most half"),
        pytest.param([7, 6, 5, 4, 3, 2, 1], 3, id="at most half of an odd number"),
        pytest.param([5, 5, 5, 5, 5, 5, 5, 5], 0, id="a tie"),
    ],
)
@pytest.mark.parametrize("unit", [1, 2**-20, 2**20])
def test_truncation_worked_on_paper(means, deleted, unit):
    assert truncation(unit * np.array(means, dtype=float)) == deleted


def test_truncation_agrees_with_sim_ss_on_short_runs():
    # With few batches, a slightly different formula often gives another answer.
    for means in np.random.default_rng(1).exponential(size=(300, 9)):
        (known,) = ss.MSER(batch=1).cuts([ss.Series.tally(means)])
        assert truncation(means.copy()) == known, means


@pytest.mark.parametrize("batch", [5, 20])
def test_the_rule_agrees_with_sim_ss(batch):
    rng, process = np.random.default_rng(2), ss.textbook.queue_waits(0.7, present=30)
    for waits in (process.sample(1000, rng) for _ in range(5)):
        yours = ss.estimate(waits, warmup=Mser(1000 // batch))
        assert yours.deleted == ss.estimate(waits, warmup=ss.MSER(batch)).deleted


def test_each_run_gets_a_cut_of_its_own():
    runs = [HIGH_START, [1.0, 2] * 4, np.repeat(HIGH_START, 3)]
    cuts = Mser(8).cuts([ss.Series.tally(np.array(run)) for run in runs])
    assert list(cuts) == pytest.approx([2, 0, 6])


def test_a_cut_is_a_time_and_no_count():
    times = np.array([30.0, 50, 51, 52, 53, 54, 55, 56])
    runs = [ss.Series.tally(np.array(HIGH_START), times + delay) for delay in (0, 100)]
    first, second = Mser(8).cuts(runs)
    assert 50 < first <= 51
    assert 150 < second <= 151


def test_the_size_of_a_level_is_the_time_that_it_lasts():
    # Eight batches of 2.25 minutes have the means of HIGH_START.
    run = ss.Series.level(np.array(HIGH_START[1:]), 2.25 * np.array([0, 2, 3, 4, 5, 6, 7]), 18)
    assert list(Mser(8).cuts([run])) == pytest.approx([4.5])


def test_it_is_your_own_work(monkeypatch):
    monkeypatch.setattr(ss.MSER, "cuts", lambda *_: pytest.fail("Don't use ss.MSER here."))
    assert truncation(np.array(HIGH_START)) == 2
    assert list(Mser(8).cuts([ss.Series.tally(np.array(HIGH_START))])) == pytest.approx([2])
