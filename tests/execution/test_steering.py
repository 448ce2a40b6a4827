"""A loop round run() or step() goes on doing what it does under Python."""

from pathlib import Path

import pytest
from pytest import approx

import sim_ss as ss
from tests.support import QUEUE, assert_near, run_script

BOILER = """
import simpy, numpy as np
env = simpy.Environment()
boiler, burn = simpy.Resource(env), 1
def cycle():
    while True:
        with boiler.request() as turn:
            yield turn
            yield env.timeout(burn)
        yield env.timeout(10 - burn)
env.process(cycle())
"""
GYM = """
class Plant:
    def step(self, action):
        global burn
        burn = action
        env.run(until=env.now + 10)
        return env.now >= 50_000
plant, done = Plant(), False
"""


@pytest.mark.parametrize(
    "loop",
    [
        "for t in range(10, 50, 10):\n    env.run(t)\n    burn = 4",
        "for t in np.arange(10, 50, 10.0):\n    env.run(t)\n    burn = 4",
        "while env.peek() < 50:\n    env.step()\n    burn = 4 if env.now > 5 else 1",
        "for day in range(2):\n    for hour in range(3):\n        env.run(env.now + 10)\n        burn = 4",
        GYM + "while not done:\n    done = plant.step(4)",
    ],
)
@pytest.mark.parametrize(
    "plan", [ss.Rectangular(1000, 1), ss.Forked(1900, 2)], ids=["one", "forks"]
)
def test_the_body_steers_for_as_long_as_the_plan_asks(write, loop, plan):
    source = f"{BOILER}{loop}\nopen('results.txt', 'w')"
    results = run_script(write, source, plan=plan, warmup=100)
    assert results["boiler.utilization"].value == approx(0.4)
    assert "went on steering" in str(results.notes)
    assert not Path("results.txt").exists()


def test_a_loop_over_settings_is_not_made_longer(write):
    results = run_script(
        write, BOILER + "for burn in (2, 6):\n    env.run(env.now + 100)", warmup=0
    )
    assert results.simulated_time == 200
    assert results["boiler.utilization"].value == approx(0.4)
    assert results["boiler.utilization"].status != "ok"
    assert "loop that steers the model ended at time 200" in results.notes[0]


def test_a_loop_that_only_looks_on_does_not_end_the_run(write):
    loop = "while True:\n    env.step()\n    if env.now > 20:\n        break"
    assert run_script(write, BOILER + loop, 1000).simulated_time == 1000


def test_a_loop_through_several_models_steers_none(write):
    loop = "others = simpy.Environment()\nfor each in (env, others):\n    each.run(30)"
    results = run_script(write, BOILER + loop, 1000, warmup=0)
    assert (results.simulated_time, results["boiler.utilization"].value) == approx((1000, 0.1))


@pytest.mark.parametrize(
    "ending",
    [
        "def audit():\n    yield env.timeout(30_000)\n    {}['late']\nenv.process(audit())\nenv.run(500)",
        "rota = [1] * 3000\nfor t in range(1, 50):\n    env.run(10 * t)\n    staff = rota[t]",
    ],
)
def test_an_error_past_the_scripts_own_end_keeps_the_data(write, ending):
    results = run_script(write, f"{QUEUE}env.process(arrivals())\n{ending}", 100_000)
    assert_near(results["desk.wait"], 1)
    assert results["desk.wait"].causes[0] == "ended"
    assert "failed at time 30000, past" in results.notes[0]


def test_an_error_before_the_end_of_its_loop_is_the_models(write):
    with pytest.raises(ss.ModelError, match="ZeroDivisionError"):
        run_script(write, BOILER + "for t in range(1, 50):\n    env.run(t)\n    burn = 1 / (t < 9)")


def test_what_came_before_the_run_that_is_taken_over_is_left_out(write):
    script = ss.Script(write(BOILER + "env.run(1000)\nburn = 7\nenv.run(2000)"), at_run=2)
    for plan in ss.Rectangular(200, 1), ss.Forked(6400, 2):
        assert ss.run(script, plan, warmup=100)["boiler.utilization"].value == approx(0.7)


@pytest.mark.parametrize(
    ("reading", "unread"),
    [
        ("", "3 fast"),
        ("n = sys.argv[1]", "fast"),
        ("n = sys.argv[1:]", None),
        ("_, a, b = sys.argv", None),
    ],
)
def test_an_argument_that_is_never_read_is_reported(write, reading, unread):
    results = run_script(write, f"import sys{BOILER}{reading}\nenv.run()", 50, args=[3, "fast"])
    said = [note.split("'")[1] for note in results.notes if "never read" in note]
    assert said == ([unread] if unread else [])


def test_compare_reports_it_too(write):
    models = {str(n): ss.Script(write(BOILER + "env.run()"), [n]) for n in (1, 2)}
    assert "In 2: The script never read its argument '2'" in str(
        ss.compare(models, ss.Rectangular(40, 2))
    )
