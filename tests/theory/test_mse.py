import itertools

import numpy as np
import pytest

import sim_ss as ss
from sim_ss.theory import approximate_mse, exact_mse


@pytest.mark.parametrize(
    ("runs", "warmup", "budget", "forked", "rectangular"),
    [
        (4, 2000, 12_000, 0.45443, 1.02973),
        (8, 2000, 20_000, 0.27053, 0.94200),
        (32, 1000, 65_000, 0.11031, 0.12517),
        (32, 300, 65_000, 0.10778, 0.07699),
    ],
)
def test_values_computed_independently(walk, runs, warmup, budget, forked, rectangular):
    assert exact_mse(walk, ss.Forked(budget, runs), warmup) == pytest.approx(forked, abs=1e-5)
    plan = ss.Rectangular(budget, runs)
    assert exact_mse(walk, plan, warmup) == pytest.approx(rectangular, abs=1e-5)


def test_against_every_path():
    jumps, values = np.array([[0.7, 0.3], [0.4, 0.6]]), np.array([1.0, 8.0])
    model, mean = ss.MarkovModel.from_matrix(jumps, {"x": values}), 4.0

    def paths(start, steps):
        for rest in itertools.product((0, 1), repeat=steps):
            path = [start, *rest]
            yield jumps[path[:-1], path[1:]].prod(), path

    rectangular = sum(
        p * q * (values[one[1:] + other[1:]].mean() - mean) ** 2
        for (p, one), (q, other) in itertools.product(paths(0, 3), repeat=2)
    )
    forked = sum(
        r * p * q * (values[one + other].mean() - mean) ** 2
        for r, trunk in paths(0, 2)
        for (p, one), (q, other) in itertools.product(paths(trunk[-1], 2), repeat=2)
    )
    assert exact_mse(model, ss.Rectangular(8, 2), 1) == pytest.approx(rectangular)
    assert exact_mse(model, ss.Forked(8, 2), 2) == pytest.approx(forked)


@pytest.mark.parametrize("kind", [ss.Rectangular, ss.Forked])
@pytest.mark.parametrize("discrete", [True, False])
def test_the_approximation_has_the_right_second_order(walk, kind, discrete):
    model = ss.MarkovModel(0, walk.transitions, walk.outputs, discrete=discrete)
    plan, first_order = kind(8_002_000, 16), ss.theory.constants(model).variance / 8_002_000
    assert approximate_mse(model, plan, 2000) - first_order == pytest.approx(
        exact_mse(model, plan, 2000) - first_order, rel=0.01
    )


def test_continuous_time_with_bias():
    """One run of the two-state chain from 0, by quadrature of E[f(X_u) f(X_v)]."""
    from scipy.integrate import dblquad

    def product(u, v):
        down = 0.2 * (1 - np.exp(-5 * u))
        return (down * 0.64 + (1 - down) * 0.04) * np.exp(-5 * (v - u))

    model = ss.MarkovModel.from_matrix([[-1, 1], [4, -4]], {"down": [0, 1]})
    expected = 2 * dblquad(product, 0.1, 0.6, 0.1, lambda v: v)[0] / 0.5**2
    assert exact_mse(model, ss.Rectangular(0.6, 1), 0.1) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("plan", "warmup", "complaint"),
    [
        (ss.Rotation(), 0, "Rectangular or a Forked"),
        (ss.Rectangular(100, 4), 25, "uses up the budget"),
        (ss.Forked(100, 4), "auto", "simulated time"),
        (ss.Rectangular(100, 4, [{"start": 3}]), 0, "Leave out starts"),
    ],
)
def test_refusals(walk, plan, warmup, complaint):
    with pytest.raises(ss.UsageError, match=complaint):
        exact_mse(walk, plan, warmup)


def test_a_large_chain_is_refused():
    with pytest.raises(ss.UsageError, match="up to 1,000 states"):
        exact_mse(ss.textbook.MMc(1, 2), ss.Forked(100, 2), 0, "server.queue_length")
