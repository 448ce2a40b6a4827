import pytest

import sim_ss as ss
from sim_ss.textbook import MG1, MMc, kendall


@pytest.mark.parametrize(
    ("notation", "options", "model"),
    [
        ("M/M/1", {}, MMc(1, 2)),
        ("m / m / 12", {"start": 3}, MMc(1, 2, 12, start=3)),
        ("M/M/3/10", {}, MMc(1, 2, 3, capacity=10)),
        ("M/M/3/∞/∞", {}, MMc(1, 2, 3)),
        ("M/D/1", {"start": 3}, MG1(1, 2, 0, start=3)),
        ("M/E4/1/inf", {}, MG1(1, 2, 0.25)),
        ("M/H₂/1", {"scv": 4}, MG1(1, 2, 4)),
        ("M/G/1", {"scv": 0}, MG1(1, 2, 0)),
    ],
)
def test_a_name_gives_its_queue(notation, options, model):
    assert kendall(notation, 1, 2, **options) == model


@pytest.mark.parametrize(
    ("notation", "scv", "complaint"),
    [
        ("M/M/c/K", None, "Write numbers"),
        ("M/M/∞", None, "no model"),
        ("M/D/2", None, "no model"),
        ("M/D/1/5", None, "no model"),
        ("M/E0/1", None, "no model"),
        ("M/M/2/5/5", None, "no model"),
        ("M/M/3/2", None, "counts those in service"),
        ("M/M/1/0", None, "counts those in service"),
        ("M/G/1", None, "needs scv"),
        ("M/H2/1", 0.5, "above 1"),
        ("M/D/1", 2, "take an scv"),
    ],
)
def test_refusals(notation, scv, complaint):
    with pytest.raises(ss.UsageError, match=complaint):
        kendall(notation, 1, 2, scv=scv)
