import numpy as np
import pytest
from time_averages import car_wash, time_average

import sim_ss as ss

TIMES, LEVELS = np.array([0.0, 2, 3, 3, 7]), np.array([1.0, 4, 9, 2, 5])


@pytest.mark.parametrize(
    ("start", "end", "area"),
    [(0, 7, 14), (0, 10, 29), (1, 7, 13), (4, 6, 4), (8, 9, 5)],
    ids=[
        "values count for as long as they last",
        "the stretch after the last event counts",
        "the value at the cut carries on past it",
        "no event falls in the window",
        "the window lies after every event",
    ],
)
def test_time_averages_worked_on_paper(start, end, area):
    assert time_average(TIMES, LEVELS, start, end) == pytest.approx(area / (end - start))


@pytest.mark.parametrize(("name", "exact"), [("stay", 13.0), ("cars", 1.3)])
def test_the_outputs_match_queueing_theory(name, exact):
    found = ss.run(car_wash, ss.Rectangular(200_000, 1), seed=1)[name]
    assert found.status == "ok"
    assert abs(found.value - exact) < 2 * found.half_width  # about four standard errors
