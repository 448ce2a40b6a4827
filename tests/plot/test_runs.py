"""What the plots of a run draw, against brute force and exact answers."""

import io

import matplotlib.pyplot as plt
import numpy as np
import pytest
from scipy import stats
from scipy.signal import lfilter

import sim_ss as ss
from sim_ss import plot
from sim_ss.estimation.analysis import Analysis
from sim_ss.views.results import Results
from tests.support import results_of_data

PLOTS = [plot.trace, plot.welch, plot.autocorrelation, plot.convergence]
ROWS = np.random.default_rng(1).exponential(size=(3, 5000))


def findings(*runs, warmup=0, name="x"):
    return results_of_data({name: list(runs)}, Analysis(warmup))


def test_a_short_trace_is_the_data_with_its_cut_and_estimate(ax, line):
    plot.trace([9, 8, 1, 2, 6], warmup=2, ax=ax)
    assert line("as recorded").tolist() == [[1, 2, 3, 4, 5], [9, 8, 1, 2, 6]]
    assert line("estimate").tolist() == [[2, 5], [3, 3]]
    (shade,) = ax.patches
    corners = shade.get_patch_transform().transform(shade.get_path().vertices)
    assert set(corners[:, 0]) == {0, 2}


def test_a_level_is_drawn_as_steps(ax, line):
    plot.trace([2, 5], times=[0, 1], end=4, warmup=0, ax=ax)
    assert line("as recorded").tolist() == [[0, 1, 1, 4], [2, 2, 5, 5]]


def test_a_long_trace_is_the_local_mean_across_runs(ax, line):
    plot.trace(ROWS, ax=ax)
    assert line("mean of 3 runs")[1] == pytest.approx(ROWS.reshape(3, 500, 10).mean(axis=(0, 2)))


def test_a_stretch_with_no_observations_is_not_drawn_as_zero(ax, line):
    times = np.append(np.arange(2500.0), np.arange(2500.0) + 10_000)
    plot.trace(findings(ss.Series.tally(ROWS[0] + 100, times)), ax=ax)
    x, y = line("local mean")
    assert y.min() > 100
    assert not ((x > 2600) & (x < 9900)).any()


@pytest.mark.parametrize("window", [1, 7])
def test_welch_follows_its_formula(ax, line, window):
    across = ROWS[:, :60].mean(axis=0)
    reaches = [min(window, i) for i in range(60 - window)]
    plot.welch(ROWS[:, :60], window=window, ax=ax)
    x, y = line("moving mean")
    assert x.tolist() == list(range(1, 61 - window))
    assert y == pytest.approx([across[i - h : i + h + 1].mean() for i, h in enumerate(reaches)])


def test_welch_weights_a_level_by_time(ax, line):
    plot.welch([0, 1], times=[0, 50], end=100, window=10, warmup=0, ax=ax)
    x, y = line("moving mean")[:, 1:]
    assert y == pytest.approx(np.clip((x - 40) / 20, 0, 1))


def test_autocorrelation_follows_its_formula(ax):
    plot.autocorrelation(ROWS, warmup=100, max_lag=5, ax=ax)
    kept = ROWS[:, 100:] - ROWS[:, 100:].mean()
    sums = np.array([(kept[:, k:] * kept[:, : 4900 - k]).sum() for k in range(6)])
    assert ax.lines[-1].get_ydata() == pytest.approx(sums / sums[0])


def test_autocorrelation_of_a_thinned_run_is_that_of_its_true_values(ax):
    phi, cells = 0.97, 2**16 * 7 // 16  # thinning keeps at least so many
    run = lfilter([1], [1, -phi], np.random.default_rng(2).standard_normal(10**6))
    plot.autocorrelation(findings(ss.Series.tally(run)), ax=ax)
    lags, found = ax.lines[-1].get_xydata().T
    assert lags[1] > 10
    # Bartlett's bound on the standard error, at the step between samples.
    error = np.sqrt((1 + phi ** (2 * lags[1])) / (1 - phi ** (2 * lags[1])) / cells)
    assert found == pytest.approx(phi**lags, abs=4 * error)


def test_autocorrelation_of_a_level_is_in_time(ax):
    stays = np.random.default_rng(3).exponential(5, 40_000)
    plot.autocorrelation(np.arange(40_000) % 2, times=np.cumsum(stays), warmup=0, ax=ax)
    lags, found = ax.lines[-1].get_xydata().T
    error = np.sqrt((1 + np.exp(-4)) / (1 - np.exp(-4)) / 40_000)
    assert found == pytest.approx(np.exp(-2 * lags / 5), abs=4 * error)


def test_convergence_shows_the_interval_of_each_beginning(ax, line):
    run = ROWS[0, :1700]
    plot.convergence(run, warmup=100, method=ss.BatchMeans(batches=10), confidence=0.9, ax=ax)
    band = ax.collections[0].get_paths()[0].vertices
    stops, values = line("estimate")
    assert stops.tolist() == list(range(200, 1701, 100))
    for stop, value in zip(stops, values, strict=True):
        means = run[100 : int(stop)].reshape(10, -1).mean(axis=1)
        bounds = stats.t.interval(0.9, 9, means.mean(), stats.sem(means))
        assert value == pytest.approx(means.mean())
        assert sorted(set(band[band[:, 0] == stop, 1])) == pytest.approx(bounds)
    assert line("result")[1] == pytest.approx(bounds)


@pytest.mark.parametrize("draw", PLOTS)
def test_a_name_is_never_read_as_a_formula(draw, ax):
    name = r"cost in $ per \x $"
    assert draw(findings(ss.Series.tally(ROWS[0]), name=name), name, ax=ax) is ax
    ax.figure.savefig(io.BytesIO(), format="svg")
    assert name in ax.get_ylabel()


def test_without_axes_there_is_a_new_figure():
    plt.switch_backend("agg")
    figures = [plot.trace(ROWS[0]).figure for _ in range(2)]
    assert figures[0] is not figures[1]
    assert all(plt.fignum_exists(figure.number) for figure in figures)
    plt.close("all")


@pytest.mark.parametrize(
    ("draw", "data", "keywords", "message"),
    [
        (plot.trace, findings(ss.Series.tally(ROWS[0])), {"name": "y"}, "There are: x"),
        (plot.trace, findings(ss.Series.tally(ROWS[0])), {"warmup": 5}, "already analyzed"),
        (plot.trace, Results({"x": ss.Estimate(1, 0, 2, "ok")}), {}, "keep no run"),
        (plot.trace, ss.Estimate(1, 0, 2, "ok"), {}, "plot.intervals"),
        (plot.trace, [], {}, "Nothing was recorded"),
        (plot.trace, [1, np.nan], {}, "NaN"),
        (plot.welch, ROWS, {"window": 2600}, "under half"),
        (plot.autocorrelation, [1, 1, 1], {}, "doesn't vary"),
    ],
    ids=lambda case: case if isinstance(case, str) else "",
)
def test_what_cannot_be_drawn_is_named(ax, draw, data, keywords, message):
    with pytest.raises(ss.UsageError, match=message):
        draw(data, ax=ax, **keywords)
