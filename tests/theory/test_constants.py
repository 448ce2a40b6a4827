import numpy as np
import pytest

import sim_ss as ss
from sim_ss.textbook import MMc
from sim_ss.theory import Constants, constants


def test_the_walk(walk):
    known = constants(walk)
    assert (known.variance, known.eta, known.b) == pytest.approx((4471.16, 352222.2, 178361.3))


def test_against_the_defining_sums():
    """A chain that is not reversible, with a start that is left for good."""
    jumps = np.array([[0.6, 0.4, 0, 0], [0, 0.7, 0.3, 0], [0, 0.1, 0.2, 0.7], [0, 0.5, 0, 0.5]])
    values, lags = np.array([9.0, 0, 1, 4]), np.arange(300)
    powers = np.array([np.linalg.matrix_power(jumps, k) for k in lags])
    shares = powers[-1, 0]
    ahead = powers @ (centred := values - shares @ values)
    covariances, g = ahead @ (shares * centred), ahead.sum(axis=0)
    known = constants(ss.MarkovModel.from_matrix(jumps, {"x": values}))
    assert known.variance == pytest.approx(2 * covariances.sum() - covariances[0])
    assert known.eta == pytest.approx(2 * lags @ covariances)
    assert known.b == pytest.approx(shares @ g**2)
    assert known.bias == pytest.approx(g[0])
    assert known.decay == pytest.approx(lags @ ahead[:, 0] / g[0])


def test_continuous_time():
    """Two states that swap at rates 1 and 4 have R(t) = 0.16 exp(−5t)."""
    known = constants(ss.MarkovModel.from_matrix([[-1, 1], [4, -4]], {"down": [0, 1]}))
    assert vars(known) == pytest.approx(
        {"variance": 0.32 / 5, "eta": 0.32 / 25, "b": 0.16 / 25, "bias": -0.2 / 5, "decay": 1 / 5}
    )
    queue = constants(MMc(0.8, 1, capacity=600), "server.number_in_system")
    assert queue.variance == pytest.approx(2 * 0.8 * 1.8 / 0.2**4)


def test_a_pilot_estimates_them(walk):
    """Over a window of 5 memories, σ² has a relative error of √(4·5·79/T), and η twice that."""
    pilot = constants(ss.run(walk, ss.Rectangular(300_000, 2), seed=1))
    error = np.sqrt(4 * 5 * 79 / 300_000)
    assert pilot.variance == pytest.approx(4471, rel=3 * error)
    assert pilot.eta == pytest.approx(352_222, rel=6 * error)


def test_a_pilot_of_a_tally_is_in_units_of_time():
    """Four customers come in a unit of time. The error is mostly that of the waits' long tail."""
    results = ss.run(MMc(4, 10), ss.Rectangular(10_000, 1), seed=1)
    per_customer = ss.textbook.queue_waits(0.4).variance / 10**2
    error = np.sqrt(2 * 3 / 1024 * 3)
    assert constants(results, "server.wait").variance == pytest.approx(
        per_customer / 4, rel=3 * error
    )


@pytest.mark.parametrize(
    ("call", "complaint"),
    [
        (lambda: constants(lambda env, rng: None), "pilot run"),
        (lambda: constants(MMc(1, 2, capacity=3)), "Set output= to one of"),
        (lambda: constants(MMc(1, 2, capacity=3), "server.wait"), "function of the state"),
        (lambda: constants(ss.run(MMc(1, 2), ss.Rotation()), "server.wait"), "no paths"),
        (
            lambda: constants(ss.run(MMc(2, 1), ss.Rectangular(2000, 1), seed=1), "server.wait"),
            "can't guide",
        ),
        (
            lambda: constants(ss.MarkovModel.from_matrix([[0, 1], [1, 0]], {"x": [0, 1]})),
            "no variance",
        ),
        (lambda: Constants(-1, 0), "variance must be"),
        (lambda: Constants(1, np.nan), "must be finite"),
    ],
)
def test_refusals(call, complaint):
    with pytest.raises(ss.UsageError, match=complaint):
        call()
