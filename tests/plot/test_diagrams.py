"""Intervals side by side, and the diagrams of plans."""

from collections import Counter
from math import nan

import pytest

import sim_ss as ss
from sim_ss import plot
from sim_ss.views.results import Results

GOOD, SHORT = ss.Estimate(2, 1, 4, "ok"), ss.Estimate(5, 3, 6, "too_short")


def bars(ax):
    return [(bar.get_x(), bar.get_width()) for bar in ax.patches]


def test_intervals_side_by_side(ax):
    drifts = ss.Estimate(99, nan, nan, "no_steady_state")
    plot.intervals({"a": GOOD, 8: SHORT, "c": drifts}, ax=ax)
    labels = [label.get_text() for label in ax.get_yticklabels()]
    assert labels == ["a", "8 (too short)", "c (no steady state)"]
    assert [list(line.get_xdata()) for line in ax.lines[:4]] == [[1, 4], [2], [3, 6], [5]]
    assert ax.lines[0].get_color() != ax.lines[2].get_color()
    assert ax.get_xlim()[1] < 99


def test_a_comparison_shows_differences_about_zero(ax):
    models = {str(rate): ss.textbook.MMc(rate, 1.0) for rate in (0.3, 0.6)}
    comparison = ss.compare(models, ss.Rectangular(800, 4), seed=1)
    name, difference = next(iter(comparison["0.6"].items()))
    plot.intervals(comparison, name, ax=ax)
    assert list(ax.lines[0].get_xdata()) == [difference.low, difference.high]
    assert list(ax.lines[-1].get_xdata()) == [0, 0]
    assert "less that of 0.3" in ax.get_xlabel()


@pytest.mark.parametrize(
    ("estimates", "message"),
    [({}, "labelled"), ([GOOD], "labelled"), ({"a": Results({"x": GOOD, "y": GOOD})}, "x, y")],
)
def test_intervals_need_labels_and_an_output(ax, estimates, message):
    with pytest.raises(ss.UsageError, match=message):
        plot.intervals(estimates, ax=ax)


def test_each_replication_pays_for_a_warm_up(ax):
    plot.plan(ss.Rectangular(1000, 4), warmup=100, ax=ax)
    assert Counter(bars(ax)) == {(0, 100): 4, (100, 150): 4}


def test_branches_share_one_warm_up(ax):
    plot.plan(ss.Forked(1000, 4), warmup=100, ax=ax)
    assert Counter(bars(ax)) == {(0, 100): 1, (100, 225): 4}


def test_a_sequential_plan_names_its_goal(ax):
    plot.plan(ss.Sequential(precision=0.02, max_seconds=7), ax=ax)
    assert "±2%" in ax.texts[-1].get_text()
    assert "7 s" in ax.texts[-1].get_text()


@pytest.mark.parametrize("sampling", ["rotation", "independent"])
def test_no_tour_is_lost(ax, sampling):
    plot.plan(ss.Rotation(500, sampling=sampling), ax=ax)
    counts = {text.get_position(): int(text.get_text()) for text in ax.texts}
    last = max(step for step, _ in counts)
    assert sum(n for (step, state), n in counts.items() if step == last or state == 0 < step) == 500


def test_rotation_splits_tours_in_proportion(ax):
    plot.plan(ss.Rotation(500), ax=ax)
    counts = {text.get_position(): int(text.get_text()) for text in ax.texts}
    assert [counts[step, step] for step in (1, 2, 3, 4)] == [500, 200, 80, 32]


def test_serial_tours_follow_one_another(ax, line):
    plot.plan(ss.Rotation(sampling="serial"), ax=ax)
    steps, states = line("tours")
    assert line("regeneration")[0].tolist() == steps[states == 0].tolist()


@pytest.mark.parametrize(
    ("plan", "warmup", "message"),
    [("forked", None, "built-in"), (ss.Rectangular(100, 4), 25, "leaves nothing")],
)
def test_a_plan_that_cannot_be_drawn(ax, plan, warmup, message):
    with pytest.raises(ss.UsageError, match=message):
        plot.plan(plan, warmup=warmup, ax=ax)
