import math

import numpy as np
import pytest

import sim_ss as ss
from sim_ss.textbook import MG1, MMc

SMALL = MMc(0.9, 1.0, capacity=7)
VALUE = {"x": float}


def coverage(model, plan, name, runs):
    exact = model.exact()[name]
    estimates = [ss.run(model, plan, seed=seed, only=name)[name] for seed in range(runs)]
    return np.mean([e.low <= exact <= e.high for e in estimates]), {e.status for e in estimates}


def least_coverage(runs):
    return 0.95 - 3 * math.sqrt(0.95 * 0.05 / runs)


def queue(load, **keywords):
    return ss.MarkovModel(0, lambda n: [(n + 1, load), (max(n - 1, 0), 1)], VALUE, **keywords)


def test_intervals_cover_and_are_not_padded():
    covered, statuses = coverage(MMc(0.5, 1, capacity=3), ss.Rotation(256), "server.wait", 400)
    assert least_coverage(400) < covered < 0.99
    assert statuses == {"ok"}


def test_intervals_cover_when_rounding_seldom_goes_the_other_way():
    """511.95 tours are due in state 1, so in one run of five all macro-replications agree."""
    chance = 511.95 / 1024
    model = ss.MarkovModel.from_matrix([[0, chance, 1 - chance], [1, 0, 0], [1, 0, 0]], VALUE)
    assert coverage(model, ss.Rotation(1024), "x", 100)[0] > least_coverage(100)


def test_a_rare_jump_that_matters_is_not_overlooked():
    """The server is down a sixth of the time, yet most runs see no breakdown."""

    def transitions(state):
        n, up = state
        if not up:
            return {(0, True): 1e-6}
        return [((min(n + 1, 3), up), 0.5), ((max(n - 1, 0), up), 1), ((3, False), 2e-7)]

    model = ss.MarkovModel((0, True), transitions, {"number": lambda state: state[0]})
    assert coverage(model, ss.Rotation(), "number", 20)[1] == {"too_short"}
    sized = ss.run(model, ss.Rotation(precision=0.01), seed=1)["number"]
    assert sized.status == "ok"
    assert sized.value == pytest.approx(model.exact()["number"], rel=0.02)


@pytest.mark.parametrize(("tours", "error"), [(2**30, 1e-7), (2**50, 1e-10)])
def test_the_error_falls_almost_like_one_over_the_tours(tours, error):
    results = ss.run(SMALL, ss.Rotation(tours), seed=1)
    for name, exact in SMALL.exact().items():
        assert abs(results[name].value - exact) < 2 * results[name].half_width < error


def test_the_variance_ratio_is_fishmans():
    """Table 2 prints 33.84 from 1,000 macro-replications. Here are 4,000, with kurtosis below 5."""
    model, name = MMc(0.5, 1, capacity=3), "server.number_in_system"
    independent, rotation = (
        ss.run(model, ss.Rotation(512, 4000, sampling=sampling), seed=1)[name].half_width
        for sampling in ("independent", "rotation")
    )
    error = math.sqrt(2 * 4 / 1000 + 2 * 4 / 4000)
    assert (independent / rotation) ** 2 == pytest.approx(33.84, rel=3 * error)


@pytest.mark.parametrize("sampling", ["rotation", "independent", "serial"])
def test_precision_sizes_the_run(sampling):
    model = MMc(0.5, 1)
    results = ss.run(model, ss.Rotation(precision=0.1, sampling=sampling), seed=1, only="*.wait")
    (wait,) = results.values()
    assert wait.status == "ok"
    assert abs(wait.value - 1) < 2 * wait.half_width <= 2 * 0.1 * wait.value


def test_precision_finds_a_rare_event():
    model = MMc(0.5, 1, capacity=30)
    assert ss.run(model, ss.Rotation(), seed=1)["blocking"].status == "constant"
    blocking = ss.run(model, ss.Rotation(precision=0.01), seed=1)["blocking"]
    assert blocking.value == pytest.approx(0.5**31 / (1 - 0.5**31), rel=0.02)


@pytest.mark.parametrize(
    ("model", "seconds", "reason"),
    [
        (queue(0.5), 1e-9, "max_seconds"),
        (queue(0.5, max_states=30), 30, "over 30 states"),
        (queue(0.2), 30, "2**50"),
    ],
)
def test_a_precision_out_of_reach_is_said_to_be(model, seconds, reason):
    estimate = ss.run(model, ss.Rotation(precision=1e-17, max_seconds=seconds), seed=1)["x"]
    assert reason in estimate.notes[-1]
    assert estimate.low < estimate.value < estimate.high


def test_too_few_tours_are_flagged():
    wait = ss.run(MMc(0.9, 1), ss.Rotation(16), seed=1)["server.wait"]
    assert wait.status == "too_short"
    assert "times the tours" in wait.notes[0]


def test_an_event_that_few_macro_replications_saw_is_flagged():
    """About 8 tours in all reach the capacity."""
    blocking = ss.run(MMc(0.5, 1, capacity=12), ss.Rotation(), seed=1)["blocking"]
    assert blocking.status == "too_short"
    assert "saw it change" in blocking.notes[0]


def test_a_chain_without_choices_is_solved_to_rounding():
    rates = {"up": {"down": 0.1}, "down": {"up": 0.7}}
    model = ss.MarkovModel("up", rates.get, {"up": "up".__eq__, "one": lambda state: 1})
    results = ss.run(model, ss.Rotation(precision=0.01), seed=1)
    assert results["up"].status == "ok"
    assert 0.875 - 1e-12 < results["up"].low <= 0.875 <= results["up"].high < 0.875 + 1e-12
    assert (results["one"].status, results["one"].half_width) == ("constant", 0)


@pytest.mark.parametrize(
    ("model", "regeneration"),
    [
        (MMc(40, 1, 50), None),  # empty once in 10¹⁷
        (MMc(0.5, 1, start=500), None),
        (MMc(2, 1, capacity=100), None),
        (SMALL, 3),
        (ss.MarkovModel(9, {9: {0: 1}, 0: {1: 1, 2: 2}, 1: {0: 3}, 2: {1: 1}}.get, VALUE), None),
    ],
)
def test_regeneration_states(model, regeneration):
    results = ss.run(model, ss.Rotation(regeneration=regeneration), seed=1)
    name, exact = next(iter(model.exact().items()))
    assert abs(results[name].value - exact) < 2 * results[name].half_width < exact
    assert regeneration is None or f"from state {regeneration}" in results.notes[-1]


def test_a_seed_repeats_whatever_the_workers_and_warmup():
    first = ss.run(SMALL, ss.Rotation(), seed=1)
    again = ss.run(SMALL, ss.Rotation(), seed=1, workers=2, warmup=100)
    assert dict(first) == dict(again) != dict(ss.run(SMALL, ss.Rotation(), seed=2))
    assert "warmup was not used" in again.notes[0]


@pytest.mark.parametrize(
    ("model", "plan", "keywords", "complaint"),
    [
        (queue(1.0), {}, {}, "never return"),
        (queue(1.2), {}, {}, "never return"),
        (MMc(1, 1), {}, {}, "unstable"),
        (queue(0.9, max_states=20), {}, {}, "more than 20 states"),
        (SMALL, {"regeneration": 8}, {}, "don't fit"),
        (
            ss.MarkovModel(9, {9: {0: 1}, 0: {1: 1}, 1: {0: 3}}.get, VALUE),
            {"regeneration": 9},
            {},
            "never return to state 9",
        ),
        (lambda env, rng: None, {}, {}, r"ss\.MarkovModel\(0, transitions"),
        (MG1(0.5, 1, scv=2), {}, {}, "MG1 is not"),
        (SMALL, {}, {"quantile": 0.9}, "tail probability"),
        (SMALL, {}, {"method": ss.BatchMeans()}, "Leave out method"),
        (SMALL, {"tours": 0}, {}, "tours must be"),
        (SMALL, {"tours": 2**60}, {}, r"at most 2\*\*50"),
        (SMALL, {"replications": 1}, {}, "at least 2"),
        (SMALL, {"sampling": "antithetic"}, {}, "sampling must be"),
        (SMALL, {"precision": 5}, {}, "between 0 and 1"),
        (SMALL, {"regeneration": [0]}, {}, "hashable"),
    ],
)
def test_refusals(model, plan, keywords, complaint):
    with pytest.raises(ss.UsageError, match=complaint):
        ss.run(model, ss.Rotation(**plan), seed=1, **keywords)
