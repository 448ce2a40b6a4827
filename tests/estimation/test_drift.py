"""The trend regression is written by hand for speed. statsmodels checks it."""

import numpy as np
import pytest
import statsmodels.api as sm
from pytest import approx
from scipy.linalg import toeplitz

import sim_ss as ss
from sim_ss.estimation.drift import trend

N = 32
LINE = sm.add_constant(np.arange(N))


def correlation(y):
    """Of neighbouring residuals, with the allowance for what the line hides."""
    residuals = sm.OLS(y, LINE).fit().resid
    rho = sm.OLS(residuals[1:], residuals[:-1]).fit().params[0]
    return max(rho + (2 + 6 * abs(rho)) / N, 0)


@pytest.mark.parametrize("phi", [-0.5, 0, 0.4])
def test_the_score_is_that_of_generalized_least_squares(rng, phi):
    y = ss.textbook.autoregressive(phi).sample(N, rng) + np.arange(N) / 20
    fit = sm.GLS(y, LINE, toeplitz(correlation(y) ** np.arange(N))).fit()
    assert trend([ss.Series.tally(y)]).score == approx(fit.tvalues[1])


def test_errors_that_never_forget_leave_a_test_of_the_steps():
    y = np.sin(np.arange(N) / 4) + np.arange(N) / 20
    assert correlation(y) > 1
    fit = sm.OLS(np.diff(y), np.ones(N - 1)).fit()
    assert trend([ss.Series.tally(y)]).score == approx(fit.tvalues[0])
