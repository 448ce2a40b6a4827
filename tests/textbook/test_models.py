import numpy as np
import pytest

import sim_ss as ss
from sim_ss.markov.solution import long_run_means
from sim_ss.textbook import MG1, ClosedNetwork, JacksonNetwork, MMc

OPEN = JacksonNetwork(
    [0.4, 0.1, 0], [1, 0.4, 0.8], [[0, 0.6, 0.4], [0, 0.1, 0.5], [0.2, 0, 0]], servers=[1, 2, 1]
)
CLOSED = ClosedNetwork(
    5, [1, 0.4, 0.8], [[0, 0.6, 0.4], [0.5, 0, 0.5], [0.9, 0, 0.1]], servers=[1, 2, 1]
)
MARKOV = [MMc(0.9, 1, capacity=7), MMc(2, 1, 3), MMc(3, 1, 2, capacity=4), OPEN, CLOSED]
SWAP = [[0, 1], [1, 0]]


def assert_agree(results, model, within):
    """Two half-widths are about four standard errors."""
    assert set(results) == set(model.exact())
    for name, exact in model.exact().items():
        assert abs(results[name].value - exact) < 2 * results[name].half_width, name
        assert results[name].half_width < within * exact, name


@pytest.mark.parametrize("model", [*MARKOV, MG1(1, 2, 0), MG1(1, 2, 0.5), MG1(0.8, 2, 3)])
def test_simpy_agrees_with_the_formulas(model):
    results = ss.run(model, ss.Rectangular(15_000, 1), seed=1, warmup=100, method=ss.BatchMeans(30))
    assert_agree(results, model, within=0.3)


@pytest.mark.parametrize("model", MARKOV)
def test_rotation_agrees_with_the_formulas(model):
    assert_agree(ss.run(model, ss.Rotation(4096), seed=1), model, within=0.02)


@pytest.mark.parametrize("model", [MMc(30, 1, 25, capacity=60), MMc(1, 1, capacity=9), CLOSED])
def test_the_formulas_solve_the_chain(model):
    assert model.exact() == pytest.approx(long_run_means(model.chain()), rel=1e-10)


def test_values_known_by_hand():
    assert MMc(0.9, 1).exact()["server.wait"] == pytest.approx(9)
    assert MMc(1, 1, 2).exact()["server.queue_length"] == pytest.approx(1 / 3)
    assert MMc(2, 1, 2, capacity=2).exact()["blocking"] == pytest.approx(2 / 5)
    assert MG1(0.8, 1, scv=8).exact()["server.wait"] == pytest.approx(18)
    tandem = JacksonNetwork([1, 0], [2, 3], [[0, 1], [0, 0]])
    assert tandem.exact()["time_in_system"] == pytest.approx(1 + 1 / 2)


def test_large_systems_do_not_overflow():
    unbounded, roomy = MMc(4950, 1, 5000).exact(), MMc(4950, 1, 5000, capacity=20_000).exact()
    assert unbounded["server.wait"] == pytest.approx(roomy["server.wait"], rel=1e-8)
    assert unbounded["server.wait"] > 0
    even = ClosedNetwork(1000, [1e-3, 1e-3], SWAP).exact()
    assert even["station0.utilization"] == pytest.approx(1000 / 1001)


@pytest.mark.parametrize(
    ("model", "start", "name", "present"),
    [
        (MMc(1, 1, capacity=9, start=9), 4, "server", (9, 4)),
        (MG1(1, 2, 0.5, start=9), 4, "server", (9, 4)),
        (
            JacksonNetwork([1, 0], [2, 2], [[0, 1], [0, 0]], start=[0, 3]),
            (1, 5),
            "station1",
            (3, 5),
        ),
        (CLOSED, (2, 3, 0), "station0", (5, 2)),
    ],
)
def test_initial_states(model, start, name, present):
    results = ss.run(model, ss.Rectangular(2e-6, 2, [{}, {"start": start}]), seed=1, warmup=0)
    assert results[f"{name}.number_in_system"].value == pytest.approx(np.mean(present))


@pytest.mark.parametrize(
    ("build", "complaint"),
    [
        (lambda: MMc(-1, 1), "arrival_rate"),
        (lambda: MMc(1, 1, 1.5), "servers"),
        (lambda: MMc(1, 1, 3, capacity=2), "counts those in service"),
        (lambda: MMc(1, 1, capacity=2, start=3), "don't fit"),
        (lambda: MMc(0.3, 0.1, 3), "unstable"),
        (lambda: MG1(1, 1, 2), "unstable"),
        (lambda: MG1(1, 2, -1), "scv"),
        (lambda: JacksonNetwork([1], [2], [[0.6]]), "station0 has a load of 1.25"),
        (lambda: JacksonNetwork([1], [2, 2], SWAP), "must list 2 numbers"),
        (lambda: JacksonNetwork([1, -1], [2, 2], SWAP), "arrival rate"),
        (lambda: JacksonNetwork([1, 0], [2, 2], SWAP), "never leave"),
        (lambda: JacksonNetwork([1, 0], [2, 2], np.zeros((2, 2))), "ever reaches station1"),
        (lambda: JacksonNetwork([1, 0], [2, 2], [[0.6, 0.6], [0, 0]]), "Row 0"),
        (lambda: JacksonNetwork([1, 0], [2, 2], [[0, 1]]), "2 rows of 2"),
        (lambda: ClosedNetwork(2, [1, 1], [[0, 1], [0.9, 0]]), "Row 1 of routing sums to 0.9"),
        (lambda: ClosedNetwork(2, [1, 1], [[0, 1], [0, 1]]), "and back"),
        (lambda: ClosedNetwork(2, [1, 1], SWAP, start=[1, 2]), "all 2 customers"),
    ],
)
def test_refusals(build, complaint):
    with pytest.raises(ss.UsageError, match=complaint):
        build().exact()
