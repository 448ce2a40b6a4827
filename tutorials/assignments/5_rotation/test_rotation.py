import numpy as np
import pytest
from rotation import split, workshop


def test_a_workshop_worked_on_paper():
    # Balance gives 0, 1, 2 and 3 machines down the weights 1, 3/2, 3/4 and 3/16.
    exact = workshop(3, 2, failure_rate=1, repair_rate=2).exact()
    assert exact == pytest.approx({"down": 57 / 55, "busy": 27 / 55})


def test_with_a_mechanic_each_the_machines_are_independent():
    assert workshop(6, 6, 0.5, 2).exact() == pytest.approx({"down": 1.2, "busy": 0.2})


@pytest.mark.parametrize(("u", "expected"), [(0.1, [2, 3, 5]), (0.6, [3, 2, 5])])
def test_a_split_worked_on_paper(u, expected):
    assert list(split(10, [0.25, 0.25, 0.5], u)) == expected


@pytest.mark.parametrize("tours", [1, 7, 1000])
def test_no_tour_is_lost_and_no_jump_is_favoured(tours):
    chances, grid = np.array([0.123, 0.456, 0.021, 0.4]), (np.arange(1000) + 0.5) / 1000
    splits = np.array([split(tours, chances, u) for u in grid])
    assert (splits.sum(axis=1) == tours).all()
    assert (abs(splits - tours * chances) < 1).all()
    assert splits.mean(axis=0) == pytest.approx(tours * chances, abs=2 / len(grid))
