import numpy as np
import pytest
import simpy
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

import sim_ss as ss
from sim_ss.observers.recorder import Recorder
from sim_ss.textbook import processes
from tests.support import assert_share, queue


def mser_by_definition(x, batch):
    means = x[: len(x) // batch * batch].reshape(-1, batch).mean(axis=1)
    return batch * np.argmin([means[d:].var() / len(means[d:]) for d in range(len(means) // 2 + 1)])


@given(st.integers(0, 10**6), st.integers(30, 400), st.sampled_from([1, 5]))
def test_mser_is_as_published(seed, n, batch):
    x = np.random.default_rng(seed).normal(size=n) + 5 * 0.9 ** np.arange(n)
    found = ss.estimate(x, warmup=ss.MSER(batch))
    assert found.deleted == mser_by_definition(x, batch)
    assert found.value == approx(x[int(found.deleted) :].mean())


def test_mser_cuts_several_runs_where_it_cuts_their_average(rng):
    rows = rng.normal(size=(6, 500)) + 5 * 0.97 ** np.arange(500)
    assert ss.estimate(rows, warmup=ss.MSER()).deleted == mser_by_definition(rows.mean(axis=0), 5)


@pytest.mark.parametrize("warmup", ["auto", ss.MSER()])
@pytest.mark.parametrize("first", [0, 1e3, -1e3, 1e9])
def test_an_extreme_first_value_does_not_shorten_the_warmup(rng, warmup, first):
    x = rng.normal(size=5000) + np.where(np.arange(5000) < 600, 4, 0)
    x[0] += first
    assert 595 <= ss.estimate(x, warmup=warmup).deleted <= 1000


def test_the_default_leaves_the_honest_peaks_of_a_queue(rng):
    sample = processes.queue_waits(0.9).sample
    assert_share([ss.estimate(sample(10_000, rng)).deleted > 500 for _ in range(200)], 0, 0.03)


def test_the_default_spares_the_peaks_that_follow_a_transient(rng):
    process = processes.queue_waits(0.5, present=60)
    errors = [ss.estimate(process.sample(2000, rng)).value - process.mean for _ in range(600)]
    assert abs(np.mean(errors)) < 4 * stats.sem(errors)


def test_the_default_follows_a_fading_transient_below_the_noise(rng):
    fading = 10 * np.exp(-np.arange(10_000) / 500)
    errors = [ss.estimate(fading + rng.normal(size=10_000)).value for _ in range(200)]
    # A bias of a third of a standard error leaves 94% coverage.
    assert np.mean(errors) < np.std(errors) / 3 + 4 * stats.sem(errors)


def test_a_transient_that_fills_half_the_run_is_too_short(rng):
    fading = 10 * np.exp(-np.arange(10_000) / 1200)
    found = [ss.estimate(fading + rng.normal(size=10_000)) for _ in range(100)]
    assert_share([e.status == "ok" for e in found], 0, 0.02)


@given(st.lists(st.sampled_from([0.0, 1, 2, 50, -1e6]), min_size=16, max_size=60))
def test_the_default_keeps_half_of_any_run(values):
    assert ss.estimate(values).deleted <= len(values) / 2


def test_a_level_that_soon_stops_changing_is_cut_just_after_that():
    found = ss.estimate([0, 1, 0, 1], times=[0, 3, 20, 30], end=10_000)
    assert (found.status, found.value) == ("constant", 1)
    assert 30 <= found.deleted < 100


def test_empirical_pi_draws_by_time_and_cuts_at_the_first_visit():
    levels, times = [0, 1, 2, 1], [0, 1, 2, 8]
    cuts = [
        ss.estimate(levels, times=times, end=10, warmup=ss.EmpiricalPi(seed)).deleted
        for seed in range(500)
    ]
    assert set(cuts) == {0, 1, 2}
    for cut, share in enumerate([0.1, 0.3, 0.6]):
        assert_share(np.equal(cuts, cut), share, share)


def test_empirical_pi_needs_bins_for_real_values(rng):
    x = rng.normal(size=2000)
    with pytest.raises(ss.UsageError, match="bins="):
        ss.estimate(x, warmup=ss.EmpiricalPi())
    firsts = {np.argmax((x > np.median(x)) == side) for side in (False, True)}
    assert {ss.estimate(x, warmup=ss.EmpiricalPi(s, bins=2)).deleted for s in range(20)} == firsts


@pytest.mark.parametrize("until", [300, 20_000])
def test_empirical_pi_gives_all_outputs_of_a_model_one_cut(rng, until):
    env = ss.observe(simpy.Environment())
    Recorder.of(env).context.cells = 2**12
    queue(env, rng, present=30)
    env.run(until)
    cuts = {e.deleted for e in ss.analyze(env, warmup=ss.EmpiricalPi(3)).values()}
    assert len(cuts) == 1
    assert 0 < cuts.pop() < 300  # 30 customers drain in 60 ± 19


def test_a_rule_of_ones_own_needs_no_base_class():
    class FirstTenth:
        def cuts(self, runs):
            return [run.end / 10 for run in runs]

    assert ss.estimate(np.arange(100), warmup=FirstTenth()).value == 54.5


def test_a_rule_that_returns_nonsense_is_named():
    class Careless:
        def cuts(self, runs):
            return 5

    with pytest.raises(ss.UsageError, match=r"Careless\.cuts must return a list"):
        ss.estimate(np.arange(100), warmup=Careless())
