import numpy as np
import pytest

import sim_ss as ss
from sim_ss.markov.tours import run_tours

JUMPS = np.array([[0, 0.5, 0.3, 0.2], [0.3, 0.1, 0.2, 0.4], [0.1, 0.6, 0, 0.3], [0.2, 0.3, 0.5, 0]])


def visits(jumps, tours, replications, sampling):
    """Counts with a column for each of the matrix's states."""
    chain = ss.MarkovModel.from_matrix(jumps, {"x": float}).chain()
    sample = run_tours(chain, 0, tours, replications, sampling, np.random.default_rng(1))
    return sample.visits.toarray()[:, np.argsort(chain.states)]


@pytest.mark.parametrize("sampling", ["rotation", "independent", "serial"])
def test_mean_visits_are_those_of_the_fundamental_matrix(sampling):
    counts = visits(JUMPS, 7, 2000, sampling)
    expected = 7 * JUMPS[0, 1:] @ np.linalg.inv(np.eye(3) - JUMPS[1:, 1:])
    assert (counts[:, 0] == 7).all()
    errors = counts[:, 1:].std(axis=0) / np.sqrt(len(counts))
    assert (abs(counts[:, 1:].mean(axis=0) - expected) < 4 * errors).all()


def test_a_split_has_the_law_of_equation_a8():
    """Of 9 tours, 2.7, 2.79 and 3.51 are due. Each count is one of the two nearest numbers."""
    chances = np.array([0.3, 0.31, 0.39])
    counts = visits([[0, *chances], *[[1, 0, 0, 0]] * 3], 9, 4000, "rotation")[:, 1:]
    whole, fraction = np.divmod(9 * chances, 1)
    assert set(np.ravel(counts - whole)) == {0, 1}
    assert (counts.sum(axis=1) == 9).all()
    assert (counts - whole).mean(axis=0) == pytest.approx(fraction, abs=4 * 0.5 / np.sqrt(4000))


@pytest.mark.parametrize("sampling", ["independent", "serial"])
def test_the_baselines_have_the_variance_of_independent_tours(sampling):
    counts = visits([[0, 0.3, 0.3, 0.4], *[[1, 0, 0, 0]] * 3], 10, 3000, sampling)[:, 1:]
    assert counts.var(axis=0) == pytest.approx([2.1, 2.1, 2.4], rel=4 * np.sqrt(2 / 3000))


def test_stragglers_are_walked_home_without_bias():
    """Tours of 1,000 steps on average, so about a third outlast the stepping side by side."""
    jumps = [[0, 1, 0], [0, 0, 1], [0.002, 0.998, 0]]
    lengths = visits(jumps, 4, 64, "rotation")[:, 1] / 4
    assert lengths.mean() == pytest.approx(500, abs=4 * 500 / np.sqrt(4 * 64))


def test_work_grows_like_the_logarithm_of_the_tours():
    chain, rng = ss.textbook.MMc(0.9, 1, capacity=7).chain(), np.random.default_rng(1)
    few, many = (run_tours(chain, 0, k, 8, "rotation", rng).occupied.sum() for k in (2**10, 2**30))
    assert 2 < many / few < 6
