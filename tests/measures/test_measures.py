import math

import numpy as np
import pytest
from pytest import approx

import sim_ss as ss
from sim_ss.estimation.analysis import Analysis
from sim_ss.measures.language import read_measure, read_target
from sim_ss.measures.selection import Selection
from tests.support import (
    QUEUE,
    assert_near,
    assert_share,
    covers,
    long_run,
    queue,
    results_of_data,
    run_script,
)


@pytest.mark.parametrize(
    ("text", "name", "canonical"),
    [
        ("p99.9(nurse.wait)", None, "p99.9(nurse.wait)"),
        ("median( nurse.wait[priority=-1] )", None, "p50(nurse.wait[priority=-1])"),
        ("seen = share(240>=patient.duration)", "seen", "share(patient.duration <= 240)"),
        ("share(1 < x <= g.limit)", None, "share(x > 1 and x <= g.limit)"),
        (
            "cost = 32*N + 10% * -wards[2].beds.wait",
            "cost",
            "(32 * N) + (0.1 * (-1 * wards[2].beds.wait))",
        ),
        ("'Average wait: # min' / len(line)", None, "Average wait: # min / len(line)"),
        ("p95.wait + Resource@14.wait", None, "p95.wait + Resource@14.wait"),
    ],
)
def test_reading(text, name, canonical):
    measure = read_measure(text)
    assert (measure.name, measure.term.text) == (name or text, canonical)


@pytest.mark.parametrize(
    "text",
    [
        "",
        "a +",
        "a <= 3",
        "p100(a)",
        "share(a)",
        "a if b else c",
        "(lambda: 1)()",
        "a; b",
        "1e999",
        "(" * 500 + "a" + ")" * 500,
        "a" + "+a" * 900,
        "p95(a, b)",
        "a @ b",
    ],
    ids=lambda text: text[:12],
)
def test_what_is_no_measure_is_refused(text):
    with pytest.raises(ss.UsageError, match=r"measure|Can't read"):
        read_measure(text)


def test_code_in_a_measure_is_only_a_name(tmp_path):
    with pytest.raises(ss.UsageError):
        ss.run(queue, ss.Rectangular(9, 1), measures=f"open('{tmp_path}/made', 'w')")
    assert not list(tmp_path.iterdir())


def test_a_target_may_be_written_either_way():
    for text in "share(w <= 4) >= 95%", "0.95 <= share(w <= 4)":
        target = read_target(text)
        assert (target.measure.name, target.is_ceiling, target.limit.value) == (
            "share(w <= 4)",
            False,
            0.95,
        )


def test_means_percentiles_shares_and_costs_in_one_table(write):
    source = QUEUE + "class g:\n    pay, limit = 30, 4\nenv.process(arrivals())\nenv.run(9)"
    truths = {
        "p90(serve.duration)": 2 * math.log(10),
        "share(serve.duration <= g.limit)": 1 - math.exp(-2),
        "cost = pay * desk.capacity + 10 * desk.queue_length": 35,
        "desk.queue_length / desk.throughput": 1,
        "p90(serve.duration) - p50(serve.duration)": 2 * math.log(5),
        "double = 2 * cost": 70,
    }
    results = run_script(write, source, 60_000, measures=list(truths), only="desk.wait")
    assert list(results) == [*(text.split(" = ")[0] for text in truths), "desk.wait"]
    for found, truth in zip(results.values(), [*truths.values(), 1], strict=True):
        assert_near(found, truth)


def test_a_share_is_exact_in_a_run_too_long_to_keep(write):
    source = "import simpy\nenv, x = simpy.Environment(), []\ndef count():\n    while True:\n        x.extend([0] * 999 + [1])\n        yield env.timeout(1)\nenv.process(count())\nenv.run(9)"
    assert run_script(write, source, 400, measures="s = share(x > 0)", warmup=0)[
        "s"
    ].value == approx(0.001)


def test_a_simulation_that_one_drives_takes_measures(rng):
    results = ss.analyze(long_run(rng, 40_000), measures="s = share(server.wait > 0)")
    assert_near(results["s"], 0.5)


def measured(text, **columns):
    outputs = {name: [ss.Series.tally(values)] for name, values in columns.items()}
    return results_of_data(outputs, Analysis(selection=Selection(measures=text)))[text]


def test_a_ratio_allows_for_the_correlation_of_its_parts(rng):
    found, n = [], 2000
    for _ in range(200):
        calls = rng.exponential(size=n)
        found.append(
            measured("lost / calls", lost=0.3 * calls + rng.normal(0, 0.05, n), calls=calls)
        )
    assert_share([covers(e, 0.3) for e in found], 0.95, 0.98)
    assert np.median([e.half_width for e in found]) < 1.25 * 1.96 * 0.05 / math.sqrt(n)


def test_the_status_is_the_worst_of_the_parts(rng):
    calm, drift = rng.normal(5, 1, 4000), np.linspace(1, 9, 4000) + rng.normal(size=4000)
    found = measured("a + b", a=calm, b=drift)
    assert (found.status, found.causes, math.isnan(found.low)) == (
        "no_steady_state",
        ("rising",),
        True,
    )
    assert measured("a / b", a=calm, b=calm - calm.mean() + 0.01).status == "too_short"
    assert measured("a / b", a=calm, b=0 * calm).causes == ("undefined",)


@pytest.mark.parametrize(
    ("measure", "message"),
    [
        ("desk.wiat", "Did you mean 'desk.wait'"),
        ("2 * PRISE", "Did you mean 'PRICE'"),
        ("served / 2", "its rate is served.rate"),
        ("max(desk.wait)", "--plan terminating"),
        ("p95(desk.utilization)", "is a rate or a share"),
        ("p95(desk.wait + desk.queue_length)", "mixes outputs"),
        ("share(desk.wait < desk.time_in_system)", "limit must be a number"),
    ],
)
def test_mistakes_name_their_remedy(write, measure, message):
    counting = "PRICE, served = 3, 0\ndef customer():\n    global served\n    yield from serve()\n    served += 1\nenv.process(arrivals(customer))\nenv.run(9)"
    with pytest.raises(ss.UsageError, match=message):
        run_script(write, QUEUE + counting, 500, measures=measure)
