import math
import signal
from functools import partial

import pytest
import simpy

import sim_ss as ss
from tests.support import arrive, assert_near, numbers, queue, visit


def ticking(env):
    while True:
        yield env.timeout(1)


def test_it_runs_until_the_precision_and_the_same_seed_repeats():
    plan = ss.Sequential(0.1, math.inf)
    results = ss.run(queue, plan, seed=1)
    assert all(e.status == "ok" and e.half_width <= 0.1 * e.value for e in results.values())
    assert_near(results["server.wait"], 1)
    assert numbers(ss.run(queue, plan, seed=1)) == numbers(results)


def test_a_named_method_reaches_the_precision_too():
    plan, method = ss.Sequential(0.07, math.inf), ss.BatchMeans(5)
    found = ss.run(queue, plan, seed=1, method=method, warmup=20_000, only="*.wait")["server.wait"]
    assert found.deleted == 20_000
    assert found.half_width <= 0.07 * found.value


def test_awkward_outputs_do_not_hold_up_the_rest():
    def model(env, rng):
        queue(env, rng)
        ss.tally(env, "never")
        ss.level(env, "fixed", 3)
        balance = ss.tally(env, "balance")
        while True:
            balance.record(rng.normal())
            yield env.timeout(1)

    results = ss.run(model, ss.Sequential(0.1, 20), seed=1)
    assert not results.partial
    assert [results[name].status for name in ("never", "fixed", "balance")] == [
        "no_data",
        "constant",
        "ok",
    ]
    assert "wider than the precision" in results["balance"].notes[0]
    assert_near(results["server.wait"], 1)


def test_an_overloaded_priority_queue_is_found_early():
    def model(env, rng):
        desk = simpy.PriorityResource(env)
        yield from arrive(env, desk, partial(rng.exponential, 0.3), rng.exponential)

    results = ss.run(model, seed=1, only=["*.wait", "*.queue_length"])
    assert results.simulated_time < 5000
    assert all("desk is overloaded" in e.notes[0] for e in results.values())


@pytest.mark.parametrize("clock_goes_on", [False, True])
def test_a_deadlock_is_named(clock_goes_on):
    def grab(env, first, second):
        yield env.timeout(5)
        yield first.request()
        yield from visit(env, second, 1, at=1)

    def model(env, rng):
        crane, truck = simpy.Resource(env), simpy.Resource(env)
        env.process(grab(env, crane, truck))
        env.process(grab(env, truck, crane))
        if clock_goes_on:
            env.process(ticking(env))

    found = ss.run(model)["crane.queue_length"]
    assert found.status == "no_steady_state"
    assert "deadlock" in found.notes[0]


def test_arrivals_that_end_are_noticed_though_a_monitor_ticks():
    def model(env, rng):
        desk = simpy.Resource(env)
        for at in range(100):
            env.process(visit(env, desk, rng.exponential(), at))
        env.process(ticking(env))

    results = ss.run(model, seed=1)
    assert {e.status for e in results.values()} == {"no_steady_state"}
    assert "ran out of events" in results["desk.wait"].notes[0]


@pytest.mark.parametrize("yields", [True, False])
def test_a_clock_that_stands_still_is_stopped_by_the_time_limit(yields):
    def model(env, rng):
        queue(env, rng)
        yield env.timeout(100)
        while True:
            if yields:
                yield env.timeout(0)

    results = ss.run(model, ss.Sequential(max_seconds=1))
    assert "stopped advancing at time 100" in results["server.queue_length"].notes[0]


def test_the_time_limit_is_noted_and_nothing_imprecise_passes_in_silence():
    results = ss.run(queue, ss.Sequential(1e-4, 0.3))
    assert "time limit" in results.notes[0]
    assert all(e.notes for e in results.values())


def test_ctrl_c_gives_the_results_so_far():
    def model(env, rng):
        queue(env, rng)
        yield env.timeout(3000)
        signal.raise_signal(signal.SIGINT)

    before = signal.getsignal(signal.SIGINT)
    results = ss.run(model, ss.Sequential(0.001), seed=1)
    assert "Interrupted" in results.notes[0]
    assert_near(results["server.utilization"], 0.5)
    assert signal.getsignal(signal.SIGINT) is before


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ss.Sequential(5), "such as 0.05"),
        (lambda: ss.run(queue, method=ss.Replications()), "at least 2 runs"),
        (lambda: ss.run(queue, "forked"), "plan must be"),
        (lambda: ss.run(simpy.Environment()), r"ss\.observe"),
        (lambda: ss.run(lambda env: None), r"model\(env, rng\)"),
        (lambda: ss.run(lambda env, rng: None), "nothing to estimate"),
        (lambda: ss.run(queue, seed=-1), "seed must be"),
        (lambda: ss.run(queue, workers=0), "workers"),
    ],
)
def test_mistakes_name_their_remedy(call, message):
    with pytest.raises(ss.UsageError, match=message):
        call()
