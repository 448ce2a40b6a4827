import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.linalg import null_space

import sim_ss as ss


@settings(derandomize=True, max_examples=30, deadline=None)
@given(st.integers(2, 12), st.integers(0, 10**6))
def test_random_generators_against_their_null_space(size, seed):
    rng = np.random.default_rng(seed)
    rates = rng.exponential(size=(size, size)) * (rng.random((size, size)) < 0.3)
    rates += np.roll(np.eye(size), 1, axis=1)
    generator = rates - np.diag(rates.sum(axis=1))
    shares, values = null_space(generator.T)[:, 0], rng.normal(size=size)
    model = ss.MarkovModel.from_matrix(generator, {"x": values})
    assert model.exact()["x"] == pytest.approx(shares @ values / shares.sum())


@pytest.mark.parametrize(("load", "capacity"), [(0.1, 200), (0.7, 1500), (3, 1500), (1, 3000)])
def test_long_queues_neither_overflow_nor_lose_tiny_chances(load, capacity):
    model = ss.MarkovModel(
        0,
        lambda n: [(min(n + 1, capacity), load), (max(n - 1, 0), 1)],
        {"number": lambda n: n, "full": lambda n: n == capacity},
    )
    logs = np.arange(capacity + 1) * np.log(load)
    shares = np.exp(logs - np.logaddexp.reduce(logs))
    expected = {"number": shares @ np.arange(capacity + 1), "full": shares[-1]}
    assert model.exact() == pytest.approx(expected, rel=1e-8, abs=0)


def test_many_dimensions():
    """Twelve machines that fail independently: 4,096 states, and too wide for LU."""
    failures = np.linspace(0.1, 1.2, 12).tolist()

    def transitions(down):
        return {down ^ {i}: 1.0 if i in down else failures[i] for i in range(12)}

    model = ss.MarkovModel(frozenset(), transitions, {"down": len})
    assert model.exact()["down"] == pytest.approx(sum(f / (1 + f) for f in failures), rel=1e-10)


def test_barely_connected_halves():
    rates = {0: {1: 1, 2: 1e-14}, 1: {0: 1}, 2: {3: 1, 0: 3e-14}, 3: {2: 1}}
    model = ss.MarkovModel(0, rates.get, {"second": lambda s: s >= 2})
    assert model.exact()["second"] == pytest.approx(0.25, rel=1e-12)


def test_states_that_are_left_for_good_do_not_count():
    model = ss.MarkovModel(9, {9: {0: 1}, 0: {1: 1}, 1: {0: 3}}.get, {"x": float})
    assert model.exact() == pytest.approx({"x": 0.25})


@pytest.mark.parametrize("solve", [ss.MarkovModel.exact, lambda m: ss.run(m, ss.Rotation())])
def test_two_steady_states_are_refused(solve):
    rates = {0: {1: 1, 3: 1}, 1: {2: 1}, 2: {1: 1}, 3: {4: 1}, 4: {3: 1}}
    with pytest.raises(ss.UsageError, match="no single steady state"):
        solve(ss.MarkovModel(0, rates.get, {"x": float}))
