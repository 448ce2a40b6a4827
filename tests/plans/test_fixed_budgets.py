import sys
from functools import partial

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import sim_ss as ss
from analysis.forked_coverage import CHAIN_MEAN, chain_branches
from sim_ss.intervals.branches import BranchInterval
from sim_ss.workers import forks
from tests.support import assert_near, assert_share, numbers, queue


def test_replications_share_the_budget_and_feed_any_method():
    results = ss.run(
        queue, ss.Rectangular(20_000, 4), seed=1, warmup=100, method=ss.ReplicatedBatchMeans(5)
    )
    runs, found = results.series["server.queue_length"], results["server.queue_length"]
    assert [run.end for run in runs] == [5000] * 4
    assert (results.simulated_time, found.deleted, found.length) == (20_000, 100, 19_600)
    means = np.concatenate([run.after(100).batch_means(5) for run in runs])
    assert found.half_width == approx(stats.t.ppf(0.975, 19) * stats.sem(means))
    assert_near(found, 0.5)


def test_replications_take_their_starts_in_turn():
    plan = ss.Rectangular(3, 3, starts=[{"present": 0}, {"present": 9}])
    runs = ss.run(queue, plan, seed=1).series["server.number_in_system"]
    assert [run.values[0] for run in runs] == [0, 9, 0]


def test_a_script_takes_its_starts_as_options(write):
    script = write(
        "import sys, simpy\nenv = simpy.Environment()\nn = int(sys.argv[1][4:])\nenv.process(env.timeout(9) for _ in 'x')\nenv.run()"
    )
    plan = ss.Rectangular(2, 2, starts=[{"n": 2}, {"n": 5}])
    assert ss.run(ss.Script(script, watch="n"), plan)["n"].value == 3.5


@pytest.mark.parametrize("warmup", [500, "auto", ss.MSER()])
def test_replay_gives_the_numbers_of_a_fork(monkeypatch, warmup):
    monkeypatch.setattr(forks, "can_fork", lambda: sys.platform == "linux")
    forked = ss.run(queue, ss.Forked(12_000, 4), seed=2, warmup=warmup)
    monkeypatch.setattr(forks, "can_fork", lambda: False)
    replayed = ss.run(queue, ss.Forked(12_000, 4), seed=2, warmup=warmup)
    assert numbers(replayed) == numbers(forked)
    assert "replayed" in str(replayed.notes)
    assert forked.simulated_time == approx(12_000)
    assert_near(forked["server.wait"], 1)


@pytest.mark.skipif(sys.platform != "linux", reason="needs fork")
def test_a_fork_pays_for_the_warmup_once(monkeypatch):
    monkeypatch.setattr(forks, "can_fork", lambda: True)
    starts = []
    results = ss.run(lambda env, rng: starts.append(queue(env, rng)), ss.Forked(900, 4), warmup=100)
    assert len(starts) == 1
    assert (results["server.wait"].deleted, results["server.wait"].length) == (100, 800)


def test_the_trunk_outlasts_a_long_transient():
    # 400 customers drain in 800 ± 70.
    results = ss.run(partial(queue, present=400), ss.Forked(16_000, 4), seed=1)
    assert results["server.wait"].deleted > 1100
    assert_near(results["server.wait"], 1)


def test_the_interval_allows_for_the_shared_snapshot(rng):
    hits = []
    for branches in chain_branches(32, 300, 20_000, 300, rng):
        _, low, high = BranchInterval().interval(branches, 0.95)
        hits.append(low <= CHAIN_MEAN <= high)
    assert_share(hits, 0.93)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ss.Rectangular(0), "budget must be"),
        (lambda: ss.Forked(100, 1), "at least 2"),
        (lambda: ss.Rectangular(9, 2, starts={"a": 1}), "list of 1 to 2"),
        (lambda: ss.run(queue, ss.Rectangular(9, 2, starts=[{"typo": 1}])), "typo"),
        (lambda: ss.run(queue, ss.Rectangular(100, 4), warmup=25), "leaves nothing"),
        (lambda: ss.run(queue, ss.Forked(100, 4), warmup=100), "leaves nothing"),
    ],
)
def test_mistakes_name_their_remedy(call, message):
    with pytest.raises(ss.UsageError, match=message):
        call()


def test_a_plan_of_ones_own_needs_no_base_class():
    class Doubled:
        def run(self, experiment):
            return ss.Rectangular(200, 2).run(experiment)

    assert numbers(ss.run(queue, Doubled(), seed=1)) == numbers(
        ss.run(queue, ss.Rectangular(200, 2), seed=1)
    )
