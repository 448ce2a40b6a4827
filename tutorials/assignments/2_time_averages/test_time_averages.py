import numpy as np
import pytest
from time_averages import car_wash, time_average

import sim_ss as ss

TIMES, LEVELS = [0, 2, 3, 3, 7], [1, 4, 9, 2, 5]
MINUTES = 20_000


@pytest.mark.parametrize(
    ("start", "end", "area"),
    [
        pytest.param(0, 7, 14, id="values count for as long as they last"),
        pytest.param(0, 10, 29, id="the stretch after the last event counts"),
        pytest.param(1, 7, 13, id="the value at the cut carries on past it"),
        pytest.param(0, 2.5, 4, id="events after the end do not count"),
        pytest.param(2, 8, 17, id="the window starts at an event"),
        pytest.param(3, 8, 13, id="of two events at one time the later holds"),
        pytest.param(0.5, 7.25, 14.75, id="the ends need not be whole numbers"),
        pytest.param(4, 6, 4, id="no event falls in the window"),
        pytest.param(8, 9, 5, id="the window lies after every event"),
    ],
)
@pytest.mark.parametrize("kind", [float, int])
def test_time_averages_worked_on_paper(start, end, area, kind):
    times, levels = np.array(TIMES, kind), np.array(LEVELS, kind)
    assert time_average(times, levels, start, end) == pytest.approx(area / (end - start))
    assert (list(times), list(levels)) == (TIMES, LEVELS), "Leave the arrays as they were."


def test_times_and_levels_can_be_any_numbers():
    times, levels = np.array([10.25, 10.5, 11.125]), np.array([-2, 0.8, 4])
    assert time_average(times, levels, 10.25, 11.25) == pytest.approx(-0.5 + 0.5 + 0.5)


@pytest.fixture(scope="module")
def results():
    return ss.run(car_wash, ss.Rectangular(MINUTES, 1), warmup=0, seed=1, controls=False)


def test_the_car_wash_works_as_before(results):
    # Work comes at 0.1 × 5 a minute, with variance 0.1 × 2 × 5². Allow four standard errors.
    assert results["bay.utilization"].value == pytest.approx(0.5, abs=4 * np.sqrt(5 / MINUTES))
    (waits,), (at_bay,) = results.series["bay.wait"], results.series["bay.time_in_system"]
    washes = at_bay.values[:1000] - waits.values[:1000]
    assert (washes > 5).mean() == pytest.approx(np.exp(-1), abs=4 * np.sqrt(0.25 / 1000))


def test_a_stay_is_the_time_at_the_bay_and_the_drying(results):
    (stays,), (at_bay,) = results.series["stay"], results.series["bay.time_in_system"]
    assert stays.counted, "stay must be a tally."
    assert stays.values[:1000] == pytest.approx(at_bay.values[:1000] + 3)


def test_the_cars_are_those_at_the_bay_and_those_that_dry(results):
    (cars,), (at_bay,) = results.series["cars"], results.series["bay.number_in_system"]
    assert not cars.counted, "cars must be a level."
    assert cars.values == pytest.approx(cars.values.round()), "Cars come in whole numbers."
    washed = len(results.series["bay.time_in_system"][0])
    # Only the few cars that are still drying at the end are unaccounted for.
    assert (cars.mean - at_bay.mean) * MINUTES == pytest.approx(3 * washed, abs=15)
