import itertools
import math

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import sim_ss as ss
from sim_ss.textbook import processes
from tests.support import assert_share, covers, long_run

METHODS = [
    ss.BatchMeans(), ss.OverlappingBatchMeans(10), ss.ReplicatedBatchMeans(4), ss.Spectral(),
    ss.Regenerative(), ss.Area(), ss.Area(4, weighted=True), ss.Maximum(), ss.Maximum(3),
    ss.CramerVonMises(), ss.CramerVonMises(weighted=True), ss.CramerVonMises(4, weighted=True),
    ss.PermutedArea(), ss.PermutedArea(3, weighted=True), ss.PermutedMaximum(3),
]  # fmt: skip


def scale(x, method, confidence=0.95):
    """c·b, as in Ȳ ± c·b/√n."""
    found = ss.estimate(x, warmup=0, method=method, confidence=confidence)
    return found.half_width * math.sqrt(np.size(x))


def bridge(x):
    return np.append(0, np.cumsum(x - x.mean())) / math.sqrt(len(x))


def area(x, weighted=False):
    t = (np.arange(400 * len(x)) + 0.5) / (400 * len(x))
    w = math.sqrt(840) * (3 * t**2 - 3 * t + 0.5) if weighted else math.sqrt(12)
    return np.mean(w * np.interp(t, np.linspace(0, 1, len(x) + 1), bridge(x)))


def orders(x, segments):
    return (np.concatenate(order) for order in itertools.permutations(np.split(x, segments)))


def t_half_width(means, confidence=0.95):
    return stats.t.ppf((1 + confidence) / 2, len(means) - 1) * stats.sem(means)


def test_batching_methods_are_t_intervals(rng):
    rows = rng.normal(size=(4, 120))
    for data, method, means in [
        (rows[0], ss.BatchMeans(10), rows[0].reshape(10, -1).mean(axis=1)),
        (rows, ss.Replications(), rows.mean(axis=1)),
        (rows, ss.ReplicatedBatchMeans(3), rows.reshape(12, -1).mean(axis=1)),
    ]:
        found = ss.estimate(data, warmup=0, method=method, confidence=0.9)
        assert (found.value, found.half_width) == approx((means.mean(), t_half_width(means, 0.9)))


def test_overlapping_batch_means_by_definition(rng):
    x, n, m = rng.normal(size=200), 200, 20
    windows = np.array([x[i : i + m].mean() for i in range(n - m + 1)])
    variance = n * m * np.sum((windows - x.mean()) ** 2) / ((n - m + 1) * (n - m))
    assert scale(x, ss.OverlappingBatchMeans(10)) == approx(
        stats.t.ppf(0.975, 13.5) * variance**0.5
    )


def test_regenerative_on_paper():
    found = ss.estimate([9, 0, 2, 0, 1, 5, 0, 0, 7], warmup=0, method=ss.Regenerative(0))
    totals, lengths = np.array([2, 6, 0]), np.array([2, 3, 1])
    assert found.value == approx(8 / 6)
    assert found.half_width == approx(t_half_width(totals - 8 / 6 * lengths) / 2)


@pytest.mark.parametrize("weighted", [False, True])
def test_batched_area_by_quadrature(rng, weighted):
    x = rng.normal(size=60)
    b = math.sqrt(np.mean([area(batch, weighted) ** 2 for batch in np.split(x, 3)]))
    assert scale(x, ss.Area(3, weighted)) == approx(stats.t.ppf(0.975, 3) * b, rel=1e-5)


def test_the_maximum_has_the_critical_value_of_root_two_t(rng):
    x = rng.normal(size=100)
    assert scale(x, ss.Maximum()) == approx(2**0.5 * stats.t.ppf(0.975, 2) * bridge(x).max(), 1e-4)


@pytest.mark.parametrize(
    ("segments", "critical"),
    [(2, (3.1035, 4.5975, 10.653)), (3, (2.4865, 3.3973, 6.321)), (5, (2.0763, 2.6718, 4.266))],
)
def test_permuted_area_is_the_mean_over_all_orders(rng, segments, critical):
    x = rng.exponential(size=30)
    b = math.sqrt(np.mean([area(order) ** 2 for order in orders(x, segments)]))
    found = [scale(x, ss.PermutedArea(segments), level) / b for level in (0.9, 0.95, 0.99)]
    assert found == approx(critical, rel=1e-4)


@pytest.mark.parametrize(
    ("method", "statistic"),
    [
        (ss.PermutedArea(4, True), lambda x: np.mean([area(o, True) ** 2 for o in orders(x, 4)])),
        (ss.CramerVonMises(), lambda x: np.sum(6 * bridge(x) ** 2) / 40),
        (
            ss.CramerVonMises(weighted=True),
            lambda x: abs(np.polyval([-150, 150, -24], np.arange(41) / 40) @ bridge(x) ** 2) / 40,
        ),
    ],
)
def test_half_widths_are_one_constant_times_the_brute_force_statistic(rng, method, statistic):
    ratios = [scale(x, method) / math.sqrt(statistic(x)) for x in rng.normal(size=(4, 40))]
    assert ratios == approx([ratios[0]] * 4, rel=1e-5)


@pytest.mark.parametrize(
    ("segments", "critical"), [(2, (3.10, 3.96)), (4, (2.82, 3.47)), (5, (2.78, 3.40))]
)
def test_permuted_maximum_is_the_mean_over_all_orders(rng, segments, critical):
    x = rng.exponential(size=40)
    b = np.mean([bridge(order).max() for order in orders(x, segments)])
    found = [scale(x, ss.PermutedMaximum(segments), level) / b for level in (0.9, 0.95)]
    assert found == approx(critical, abs=0.01)


@pytest.mark.parametrize("method", METHODS, ids=repr)
@pytest.mark.parametrize("kind", ["one tally", "two levels"])
def test_each_method_has_its_nominal_coverage(rng, method, kind):
    def runs():
        if kind == "one tally":
            return [ss.Series.tally(rng.binomial(8, 0.5, 6000).astype(float))]
        times = np.cumsum(rng.exponential(size=(2, 3001)), axis=1)
        return [ss.Series.level(rng.binomial(8, 0.5, 3000) + 0.0, t[:-1], t[-1]) for t in times]

    intervals = [method.interval(runs(), 0.8) for _ in range(250)]
    assert_share([low <= 4 <= high for _, low, high in intervals], 0.8, 0.8)


@pytest.mark.parametrize("method", METHODS, ids=repr)
def test_units_and_offsets_change_nothing(rng, method):
    run = processes.queue_contents(0.6).sample(4000, rng)
    levels, times = run.values, run.clock[:-1]
    plain = ss.estimate(levels, times=times, end=4000, method=method)
    moved = ss.estimate(3 * levels + 1e9, times=times / 60 + 7, end=4000 / 60 + 7, method=method)
    assert (moved.value - 1e9, moved.half_width) == approx(
        (3 * plain.value, 3 * plain.half_width), 1e-4
    )
    assert moved.status == plain.status


def test_every_method_works_on_a_run_too_long_to_keep_whole(rng):
    env = long_run(rng, 60_000)
    for method in METHODS:
        results = ss.analyze(
            env, method=method, confidence=0.9999, only=["*.wait", "*.queue_length"]
        )
        assert covers(results["server.wait"], 1)
        assert covers(results["server.queue_length"], 0.5)
    # σ² is 29 for these waits. Its estimated root has a standard error of about 7% here.
    found = ss.analyze(env, method=ss.Regenerative())["server.wait"]
    assert found.half_width == approx(1.96 * math.sqrt(29 / 30_000), rel=0.28)


def test_a_named_method_returns_its_numbers_without_a_steady_state():
    found = ss.estimate(np.arange(1000.0), warmup=0, method=ss.BatchMeans())
    assert found.status == "no_steady_state"
    assert found.low < found.value < found.high


def test_too_few_observations_for_a_method_is_a_status():
    found = ss.estimate([1, 2, 4], method=ss.BatchMeans())
    assert found.status == "too_short"
    assert "at least 20 observations" in found.notes[0]


def test_replications_of_one_run_are_refused():
    with pytest.raises(ss.UsageError, match="at least 2 runs"):
        ss.estimate(np.arange(100), method=ss.Replications())


@pytest.mark.parametrize(
    "make",
    [
        lambda: ss.BatchMeans(1),
        lambda: ss.Area(0),
        lambda: ss.PermutedArea(2.5),
        lambda: ss.PermutedMaximum(99),
        lambda: ss.Spectral(3),
        lambda: ss.Area(weighted="no"),
        lambda: ss.Regenerative("a"),
    ],
)
def test_bad_parameters_are_refused(make):
    with pytest.raises(ss.UsageError):
        make()
