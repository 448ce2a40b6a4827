import numpy as np
import pytest

import sim_ss as ss
from sim_ss.textbook import MMc
from sim_ss.theory import Constants, exact_mse, recommend

NAME = "server.number_in_system"


@pytest.mark.parametrize("runs", [1, 8, 32])
@pytest.mark.parametrize(
    ("model", "budget"),
    [(MMc(0.9, 1, capacity=20), 20_000), (MMc(0.5, 1, capacity=60, start=60), 8000)],
)
def test_the_advice_is_near_the_best_by_exact_search(model, budget, runs):
    advice = recommend(model, budget, runs, NAME)
    plans = [ss.Rectangular(budget, runs), *([ss.Forked(budget, runs)] if runs > 1 else [])]
    warmups = np.geomspace(1, 0.95 * budget / runs, 20)
    best = min(exact_mse(model, plan, warmup, NAME) for plan in plans for warmup in warmups)
    achieved = exact_mse(model, advice.plan, advice.warmup, NAME)
    assert achieved < 1.15 * best
    assert advice.mse == pytest.approx(achieved, rel=0.15)


def test_a_long_transient_is_paid_once_and_a_long_memory_is_not_shared():
    slow_start = Constants(1, 1, bias=1e4, decay=100)
    assert isinstance(recommend(slow_start, 20_000, 8).plan, ss.Forked)
    assert isinstance(recommend(Constants(1, 50), 20_000, 8).plan, ss.Rectangular)


def test_a_larger_budget_affords_more_runs():
    known = Constants(1, 50, bias=100)
    assert recommend(known, 10**8).plan == ss.Rectangular(10**8, 32)
    assert recommend(known, 10**4).mse < recommend(known, 10**4, runs=32).mse / 1.05


def test_a_budget_that_is_too_small_is_said_to_be():
    assert "memory is long" in recommend(Constants(1, 50), 1000).notes[0]
    assert "removes the bias" in recommend(Constants(1, 1, bias=1e5, decay=900), 1000).notes[0]
    assert recommend(Constants(1, 0), 1000).notes == ()


def test_advice_from_a_pilot_deletes_a_crowded_start():
    model = MMc(0.5, 1, capacity=60, start=60)
    pilot = ss.run(model, seed=1, only=NAME)
    advice, ideal = (recommend(source, 40_000, 8, NAME) for source in (pilot, model))
    assert exact_mse(model, advice.plan, advice.warmup, NAME) < 1.15 * ideal.mse
    assert exact_mse(model, advice.plan, 0, NAME) > 10 * ideal.mse
