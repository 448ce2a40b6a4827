import numpy as np
import pytest
from rotation import split, workshop

import sim_ss as ss


def test_a_workshop_worked_on_paper():
    # Balance gives 0, 1, 2 and 3 machines down the weights 1, 3/2, 3/4 and 3/16.
    exact = workshop(3, 2, failure_rate=1, repair_rate=2).exact()
    assert exact == pytest.approx({"down": 57 / 55, "busy": 27 / 55})


def test_with_a_mechanic_each_the_machines_are_independent():
    assert workshop(6, 6, 0.5, 2).exact() == pytest.approx({"down": 1.2, "busy": 0.2})


def test_spare_mechanics_stand_idle():
    assert workshop(2, 5, 1, 3).exact() == pytest.approx({"down": 0.5, "busy": 0.1})


def test_the_state_is_the_number_down_from_0():
    model = workshop(3, 2, 1, 2)
    assert isinstance(model, ss.MarkovModel)
    assert model.start == 0
    assert [model.outputs["down"](state) for state in range(4)] == [0, 1, 2, 3]


@pytest.mark.parametrize(
    ("down", "rates"), [(0, {1: 3}), (1, {0: 5, 2: 2}), (2, {1: 10, 3: 1}), (3, {2: 10})]
)
def test_the_rates_are_for_each_unit_of_time(down, rates):
    # Long-run averages can't show this: they stay the same if all the rates are doubled.
    given = dict(workshop(3, 2, failure_rate=1, repair_rate=5).transitions(down))
    moves = {state: rate for state, rate in given.items() if rate and state != down}
    assert moves == pytest.approx(rates)


@pytest.mark.parametrize(
    ("tours", "chances", "u", "expected"),
    [
        (10, [0.25, 0.25, 0.5], 0.1, [2, 3, 5]),
        (10, [0.25, 0.25, 0.5], 0.6, [3, 2, 5]),
        (10, [0.25, 0.25, 0.5], 0.5, [3, 2, 5]),
        (8, [0.25, 0.25, 0.5], 0.0, [2, 2, 4]),
        (3, [0.5, 0, 0.125, 0.375], 0.25, [1, 0, 1, 1]),
        (5, [1.0], 0.9, [5]),
        (0, [0.5, 0.5], 0.9, [0, 0]),
    ],
)
def test_a_split_worked_on_paper(tours, chances, u, expected):
    assert list(split(tours, chances, u)) == expected


@pytest.mark.parametrize("tours", [1, 7, 1000])
def test_no_tour_is_lost_and_no_jump_is_favoured(tours):
    chances, grid = np.array([0.123, 0.456, 0.021, 0.4]), (np.arange(1000) + 0.5) / 1000
    splits = np.array([split(tours, chances.copy(), u) for u in grid])
    assert splits.dtype.kind in "iu", "Give the counts as integers."
    assert (splits.sum(axis=1) == tours).all()
    assert (abs(splits - tours * chances) < 1).all()
    assert splits.mean(axis=0) == pytest.approx(tours * chances, abs=2 / len(grid))


def test_rounding_loses_no_tour():
    # In floating point, ten times 0.1 adds up to a hair under 1.
    assert sum(split(7, [0.1] * 10, 0.0)) == 7
