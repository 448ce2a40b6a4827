import numpy as np
import pytest
from scipy.signal import lfilter

import sim_ss as ss
from analysis.replications_table import PRINTED, STARTS, autoregressive
from sim_ss.theory import best_replications, replicated_batch_moments


@pytest.mark.parametrize("phi", PRINTED)
def test_table_1(phi):
    assert [best_replications(autoregressive(phi, start)) for start in STARTS] == PRINTED[phi]


def test_equation_6():
    phi, start, r, total, m = 0.7, 5, 4, 32, 200
    known, area = autoregressive(phi, start), phi * start / (1 - phi)
    gamma = -known.eta
    bias = (-(area**2) * r**2 + (area**2 * total - gamma) * r + total**2 * gamma) / (
        total * (total - 1) * m
    )
    for transient in (None, lambda k: start * phi**k):
        mean, _ = replicated_batch_moments(known, r, total // r, m, transient)
        assert mean - known.variance == pytest.approx(bias)


def test_against_simulation():
    """The variance is asymptotic in the batches, and off by about 1/(rb) + 2η/(σ²m) here."""
    phi, start, r, b, m, samples = 0.5, 40, 4, 16, 50, 2000
    noise = np.random.default_rng(1).normal(0, np.sqrt(1 - phi**2), (samples, r, 20 + b * m))
    paths = lfilter([1], [1, -phi], noise)[..., 20:] + start * phi ** np.arange(1, b * m + 1)
    estimates = m * paths.reshape(samples, r * b, m).mean(axis=2).var(axis=1, ddof=1)
    mean, variance = replicated_batch_moments(
        autoregressive(phi, 0), r, b, m, lambda k: start * phi**k
    )
    assert estimates.mean() == pytest.approx(mean, abs=4 * np.sqrt(variance / samples))
    assert estimates.var() == pytest.approx(variance, rel=4 * np.sqrt(2 / samples) + 0.07)


def test_refusals():
    with pytest.raises(ss.UsageError, match="at least 2"):
        replicated_batch_moments(autoregressive(0.5, 1), 1, 1, 10)
    with pytest.raises(ss.UsageError, match="for each k"):
        replicated_batch_moments(autoregressive(0.5, 1), 2, 2, 10, lambda k: [1, 2])
