import math

import numpy as np
import pytest
import simpy
from scipy import sparse

import sim_ss as ss

NUMBER = {"number": lambda n: n}


def queue(load, capacity=math.inf, **keywords):
    def transitions(n):
        return [(min(n + 1, capacity), load), (max(n - 1, 0), 1.0)]

    rewards = {"lost": lambda before, after: before == after == capacity}
    return ss.MarkovModel(0, transitions, NUMBER, rewards, **keywords)


def test_a_discrete_chain_takes_one_unit_of_time_a_step():
    steps = []
    model = ss.MarkovModel(
        "a",
        {"a": {"b": 1}, "b": {"c": 1}, "c": {"a": 1}}.get,
        rewards={"log": lambda before, after: steps.append((env.now, before + after)) or 0},
        discrete=True,
    )
    env = simpy.Environment()
    model(env, np.random.default_rng(0), start="b")
    env.run(until=4.5)
    assert steps == [(1, "bc"), (2, "ca"), (3, "ab"), (4, "bc")]


def test_rewards_are_per_unit_time_and_count_jumps_to_the_same_state():
    shares = 3.0 ** np.arange(4) / 40
    assert queue(3, 3).exact() == pytest.approx(
        {"number": shares @ range(4), "lost": 3 * shares[3]}
    )


@pytest.mark.parametrize(
    "model",
    [
        queue(0.9, 4),
        queue(3, 3),
        ss.MarkovModel.from_matrix(
            [[0.8, 0.2, 0], [0.1, 0.3, 0.6], [0.5, 0, 0.5]],
            {"cost": [0, 1, 5]},
            {"toll": [[1, 0, 0], [0, 0, 7], [2, 0, 0]]},
        ),
    ],
)
@pytest.mark.parametrize("plan", [ss.Rectangular(20_000, 2), ss.Rotation()])
def test_every_plan_agrees_with_the_exact_answer(model, plan):
    results = ss.run(model, plan, seed=1)
    assert set(results) == set(model.exact())
    for name, exact in model.exact().items():
        assert results[name].status == "ok"
        assert abs(results[name].value - exact) < 2 * results[name].half_width < 0.3 * exact


@pytest.mark.parametrize("form", [list, np.array, sparse.csr_array, sparse.coo_matrix])
def test_matrices_of_any_kind(form):
    outputs, rewards = {"up": [1, 0]}, {"failures": form([[0, 1], [0, 0]])}
    generator = ss.MarkovModel.from_matrix(form([[-1, 1], [4, -4]]), outputs, rewards)
    assert generator.exact() == pytest.approx({"up": 0.8, "failures": 0.8})
    steps = ss.MarkovModel.from_matrix(form([[0.9, 0.1], [0.4, 0.6]]), outputs, rewards)
    assert steps.exact() == pytest.approx({"up": 0.8, "failures": 0.08})


@pytest.mark.parametrize(
    ("matrix", "complaint"),
    [
        ([[0.5, 0.4], [0.5, 0.5]], "Row 0 of the matrix sums to 0.9"),
        ([[-1, 1], [2, -1]], "Row 1 of the matrix sums to 1"),
        ([[1.5, -0.5], [0.5, 0.5]], r"Entry \(0, 1\)"),
        ([[0.5, 0.5], [math.nan, 0.5]], r"Entry \(1, 0\)"),
        ([[0.5, 0.5]], "square"),
        ([[0.5, 0.5], [1]], "rows of one length"),
        ([[0.5, 0.5], [0, 1]], "State 1 is absorbing"),
        ([[-1, 1], [0, 0]], "State 1 is absorbing"),
    ],
)
def test_bad_matrices(matrix, complaint):
    with pytest.raises(ss.UsageError, match=complaint):
        ss.MarkovModel.from_matrix(matrix, NUMBER).exact()


@pytest.mark.parametrize(
    ("last", "complaint"),
    [
        ({0: -1.0}, "from state 2 to 0 is -1"),
        ({0: math.inf}, "must be finite"),
        ({0: math.nan}, "must be finite"),
        ({0: 0.0}, "State 2 is absorbing"),
        ({2: 1.0}, "State 2 is absorbing"),
        (None, "must give"),
        ([0, 1], "must give"),
        ([([0], 1.0)], "hashable"),
    ],
)
@pytest.mark.parametrize("plan", [None, ss.Rotation(), ss.Rectangular(1000, 1)])
def test_bad_transitions_are_refused_wherever_they_turn_up(last, complaint, plan):
    model = ss.MarkovModel(0, lambda n: {n + 1: 1.0} if n < 2 else last, NUMBER)
    with pytest.raises(ss.UsageError, match=complaint):
        model.exact() if plan is None else ss.run(model, plan, seed=1)


@pytest.mark.parametrize(
    ("build", "complaint"),
    [
        (lambda: ss.MarkovModel(0, [[0, 1], [1, 0]], NUMBER), "from_matrix"),
        (lambda: ss.MarkovModel(0, lambda n: {1 - n: 1}), "Name something to measure"),
        (lambda: ss.MarkovModel(0, lambda n: {1 - n: 1}, {"x": 3}), "names to functions"),
        (lambda: ss.MarkovModel(0, lambda n: {1 - n: 1}, NUMBER, {"number": max}), "Rename"),
        (lambda: ss.MarkovModel(0, lambda n: {1 - n: 1}, {"x": str}), "finite number"),
        (lambda: ss.MarkovModel(0, lambda n: {1 - n: 0.9}, NUMBER, discrete=True), "sum to 0.9"),
        (lambda: ss.MarkovModel.from_matrix([[0, 1], [1, 0]], {"x": [1]}), "shape"),
        (lambda: ss.MarkovModel.from_matrix([[0, 1], [1, 0]], NUMBER, start=2), "0 to 1"),
        (lambda: queue(0.5, max_states=1000), "more than 1,000 states"),
    ],
)
def test_bad_definitions(build, complaint):
    with pytest.raises(ss.UsageError, match=complaint):
        build().exact()
