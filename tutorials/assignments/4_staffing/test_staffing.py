from functools import partial
from math import nan

import pytest
from staffing import call_centre, fewest_agents, verdict

import sim_ss as ss


@pytest.mark.parametrize("staff", [5, 7])
def test_the_model_matches_erlangs_formula(staff):
    results = ss.run(partial(call_centre, staff=staff), ss.Rectangular(15_000, 1), seed=1)
    exact = ss.textbook.MMc(2.0, 0.5, servers=staff).exact()
    for output in ("wait", "utilization", "throughput"):
        found = results[f"agents.{output}"]
        assert abs(found.value - exact[f"server.{output}"]) < 2 * found.half_width, output


@pytest.mark.parametrize(
    ("wait", "expected"),
    [
        (ss.Estimate(0.8, 0.7, 0.9, "ok"), "meets"),
        (ss.Estimate(1.2, 1.1, 1.3, "ok"), "fails"),
        (ss.Estimate(0.95, 0.85, 1.05, "ok"), "unknown"),
        (ss.Estimate(1.05, 0.95, 1.15, "ok"), "unknown"),
        (ss.Estimate(0.5, 0.4, 0.6, "too_short"), "unknown"),
        (ss.Estimate(nan, nan, nan, "no_data"), "unknown"),
        (ss.Estimate(0.5, nan, nan, "no_steady_state"), "fails"),
    ],
)
def test_verdicts_on_a_target_of_one(wait, expected):
    assert verdict(wait, 1.0) == expected


def test_the_fewest_agents_are_those_shown_to_be_enough():
    waits = {
        1: ss.Estimate(90, nan, nan, "no_steady_state"),
        2: ss.Estimate(3.0, 2.8, 3.2, "ok"),
        3: ss.Estimate(0.95, 0.85, 1.05, "ok"),
        4: ss.Estimate(0.3, 0.2, 0.4, "ok"),
    }
    assert [fewest_agents(waits.__getitem__, target) for target in (1, 2, 5)] == [4, 3, 2]
