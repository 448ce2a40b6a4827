from functools import partial
from math import exp, nan, sqrt

import numpy as np
import pytest
from staffing import call_centre, fewest_agents, verdict

import sim_ss as ss

OVERLOADED = ss.Estimate(90, nan, nan, "no_steady_state")
SLOW = ss.Estimate(3.0, 2.8, 3.2, "ok")
CLOSE = ss.Estimate(0.95, 0.85, 1.05, "ok")
DOUBTFUL = ss.Estimate(0.5, 0.4, 0.6, "too_short")
QUICK = ss.Estimate(0.3, 0.2, 0.4, "ok")


def simulate(staff, minutes):
    model = partial(call_centre, staff=staff)
    return ss.run(model, ss.Rectangular(minutes, 1), warmup=0, seed=1, controls=False)


def calls(results):
    """When each call rang and how long it talked, but for the last few, which may be unfinished."""
    (waits,), (stays,) = results.series["agents.wait"], results.series["agents.time_in_system"]
    rang = stays.times - stays.values
    order = np.argsort(rang)[:-100]
    return rang[order], stays.values[order] - waits.values[: len(order)]


def test_gaps_and_talks_are_exponential_with_the_right_means():
    # Each tolerance is four standard errors.
    rang, talks = calls(simulate(staff=100, minutes=2000))
    assert len(rang) > 1000, "There are too few calls."
    for name, times, mean in [("gaps", np.diff(rang), 0.5), ("talks", talks, 2)]:
        assert times.mean() == pytest.approx(mean, rel=4 / sqrt(len(times))), f"the mean of {name}"
        for multiple in (0.25, 1, 3):
            share = exp(-multiple)
            near = pytest.approx(share, abs=4 * sqrt(share * (1 - share) / len(times)))
            assert (times > multiple * mean).mean() == near, f"The {name} must be exponential."
    correlation = np.corrcoef(np.diff(rang), talks[1:])[0, 1]
    assert abs(correlation) < 4 / sqrt(len(talks)), "Gaps and talks need draws of their own."


@pytest.mark.parametrize("staff", [3, 5])
def test_calls_are_answered_in_turn_by_the_first_free_agent(staff):
    results = simulate(staff, minutes=400)
    free, expected = np.zeros(staff), []
    for rang, talk in np.transpose(calls(results)):
        answered = max(rang, free.min())
        free[free.argmin()] = answered + talk
        expected.append(answered - rang)
    (waits,) = results.series["agents.wait"]
    assert waits.values[: len(expected)] == pytest.approx(expected, abs=1e-9)


def test_every_call_is_the_same_whatever_the_staff():
    # With two agents the line grows long, so this also fails if a caller is lost.
    few, many = (np.array(calls(simulate(staff, minutes=400)))[:, :150] for staff in (2, 100))
    assert few == pytest.approx(many), "Draw each talk as its call arrives, and lose no call."


@pytest.mark.parametrize(
    ("wait", "expected"),
    [
        pytest.param((0.8, 0.7, 0.9, "ok"), "meets", id="below"),
        pytest.param((1.2, 1.1, 1.3, "ok"), "fails", id="above"),
        pytest.param((0.95, 0.85, 1.05, "ok"), "unknown", id="mostly below"),
        pytest.param((1.05, 0.95, 1.15, "ok"), "unknown", id="mostly above"),
        pytest.param((0.8, 0.75, 1.05, "ok"), "unknown", id="lopsided, reaches above"),
        pytest.param((1.2, 0.95, 1.25, "ok"), "unknown", id="lopsided, reaches below"),
        pytest.param((1.05, 1.01, 1.4, "ok"), "fails", id="lopsided, above"),
        pytest.param((0.95, 0.6, 0.99, "ok"), "meets", id="lopsided, below"),
        pytest.param((0.5, 0.4, 0.6, "too_short"), "unknown", id="below, but too short"),
        pytest.param((2.0, 1.5, 3.0, "too_short"), "unknown", id="above, but too short"),
        pytest.param((0.0, 0.0, 0.0, "constant"), "unknown", id="nobody has waited yet"),
        pytest.param((nan, nan, nan, "no_data"), "unknown", id="no data"),
        pytest.param((0.5, nan, nan, "no_steady_state"), "fails", id="overloaded"),
        pytest.param((0.5, 0.4, 0.6, "no_steady_state"), "fails", id="overloaded, with bounds"),
    ],
)
@pytest.mark.parametrize("target", [1, 0.01])
def test_verdicts(wait, expected, target):
    *multiples, status = wait
    assert verdict(ss.Estimate(*(m * target for m in multiples), status), target) == expected


def test_an_interval_that_touches_the_target_is_not_on_the_other_side():
    assert verdict(QUICK, QUICK.high) != "fails"
    assert verdict(QUICK, QUICK.low) != "meets"


@pytest.mark.parametrize(
    ("waits", "target", "fewest"),
    [
        pytest.param([OVERLOADED, SLOW, CLOSE, QUICK], 1, 4, id="close is not shown"),
        pytest.param([OVERLOADED, SLOW, CLOSE, QUICK], 2, 3, id="a looser target"),
        pytest.param([OVERLOADED, SLOW, CLOSE, QUICK], 500, 2, id="an overload never meets"),
        pytest.param([SLOW, DOUBTFUL, QUICK], 1, 3, id="too short is not shown"),
        pytest.param([SLOW, ss.Estimate(0.8, 0.75, 1.05, "ok"), QUICK], 1, 3, id="lopsided"),
        pytest.param([QUICK], 1, 1, id="one is enough"),
        pytest.param([SLOW, SLOW, QUICK, *[DOUBTFUL] * 20], 1, 3, id="the first that is shown"),
        pytest.param([OVERLOADED] * 12_345, 1, 12_346, id="there is no upper limit"),
    ],
)
def test_the_fewest_agents_are_those_shown_to_be_enough(waits, target, fewest):
    def wait_with(staff):
        assert 1 <= staff <= 10**6, f"The search has run off to {staff} agents."
        return waits[staff - 1] if staff <= len(waits) else QUICK

    assert fewest_agents(wait_with, target) == fewest
