"""Reseeding keeps what the script has arranged among its streams."""

import random
from functools import partial

import numpy as np
import pytest
from pytest import approx

import sim_ss as ss
from tests.support import QUEUE, assert_near, run_script

PAIRS = """
import copy, random, sys, simpy, numpy as np
env, a, b = simpy.Environment(), [], []
{before}
def draw():
    {during}
    while True:
        a.append(one.random())
        b.append(other.random())
        yield env.timeout(1)
env.process(draw())
env.run(5)
"""


def draws(write, before="", during="", seed=1, args=()):
    script = ss.Script(write(PAIRS.format(before=before, during=during)), args, ["a", "b"])
    series = ss.run(script, ss.Rectangular(4, 1), seed=seed).series
    return series["a"][0].values.tolist(), series["b"][0].values.tolist()


@pytest.mark.parametrize("when", ["before", "during"])
@pytest.mark.parametrize(
    "maker", ["random.Random", "np.random.default_rng", "np.random.RandomState"]
)
def test_equal_streams_stay_equal_and_others_apart(write, when, maker):
    one, twin = draws(write, **{when: f"one, other = {maker}(5), {maker}(5)"})
    assert one == twin
    same, other = draws(write, **{when: f"one, other = {maker}(5), {maker}(6)"})
    assert same == one
    assert not set(one) & set(other)


def test_a_copy_and_the_global_generator_are_twins_too(write):
    for before in (
        "one = np.random.default_rng(); other = copy.deepcopy(one)",
        "random.seed(3); one, other = random, random.Random(3)",
    ):
        one, other = draws(write, before)
        assert one == other


@pytest.mark.parametrize("seeds", [("7", "8", "n"), ("", "", "")])
def test_adding_generators_moves_no_stream(write, seeds):
    before = (
        "spare = [np.random.default_rng({2}) for n in range(int(sys.argv[1]))]\n"
        "one = np.random.default_rng({0})\nother = random.Random({1})"
    ).format(*seeds)
    assert draws(write, before, args=[0]) == draws(write, before, args=[3])


def test_a_legacy_generator_that_is_seeded_in_the_run_follows_the_seed(write):
    made = {"before": "one = other = np.random.RandomState()", "during": "one.seed(9)"}
    assert draws(write, **made) != draws(write, **made, seed=2)


def test_two_generators_of_one_name_are_two():
    def model(env, rng, source):
        ss.tally(env, "gap").record(source.random() - outer())

    def outer():
        return source.random()

    source = random.Random(1)
    model.__defaults__ = (source,)
    assert ss.run(partial(model, source=random.Random(2)), seed=1)["gap"].value != 0


MIX = """
def products():
    {table}
    while True:
        sizes.append(sum(mix))
        yield env.timeout(1)
sizes = []
env.process(products())
env.run(5)
"""


@pytest.mark.parametrize(
    "table",
    [
        "mix = np.random.default_rng(11).random(3)",
        "maker = np.random.default_rng(11)\n    mix = [maker.random() for _ in 'abc']",
    ],
)
def test_a_table_made_from_a_seed_inside_a_process_stays_fixed(write, table):
    results = run_script(write, QUEUE + MIX.format(table=table), 9)
    assert results["sizes"].value == approx(np.random.default_rng(11).random(3).sum())
    assert "replaced" not in str(results.notes)


def test_where_the_seed_may_serve_a_stream_too_a_note_says_that_it_was_replaced(write):
    results = run_script(
        write, QUEUE + MIX.format(table="random.seed(11); mix = [random.random()]"), 9
    )
    assert "The seed named at model.py, line 15 was replaced" in str(results.notes)


BLOCK = """
needs = iter([maker.expovariate(1) for maker in [random.Random({seed})] for _ in range(30_000)])
def customer():
    with desk.request() as turn:
        yield turn
        yield env.timeout(next(needs))
env.process(arrivals(customer))
env.run(10)
"""


def test_branches_that_would_share_a_block_become_one_run(write):
    results = run_script(write, QUEUE + BLOCK.format(seed=""), plan=ss.Forked(20_000, 4))
    assert "in blocks" in results.notes[0]
    assert len(results.series["desk.wait"]) == 1
    assert_near(results["desk.utilization"], 0.5)


@pytest.mark.parametrize(("seed", "is_shared"), [(4, True), ("", False)])
def test_replications_that_share_a_block_are_not_trusted(write, seed, is_shared):
    results = run_script(write, QUEUE + BLOCK.format(seed=seed), plan=ss.Rectangular(30_000, 3))
    assert any("shared_inputs" in found.causes for found in results.values()) == is_shared
    assert any(found.status == "ok" for found in results.values()) != is_shared


def test_python_and_numpy_on_one_seed_are_not_made_twins(write):
    source = """
    import random, numpy as np, simpy
    random.seed(42)
    np.random.seed(42)
    simpy.Environment().run(1)
    print("gap", abs(random.random() - np.random.random()))
    """
    found = ss.run(ss.Script(write(source)), ss.Terminating(replications=100), seed=1)
    assert_near(found["gap #"], 1 / 3)
