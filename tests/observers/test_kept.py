"""Each way of keeping results gives the figure that the script itself would print."""

import subprocess
import sys

import pytest
from pytest import approx

import sim_ss as ss
from tests.support import QUEUE, assert_near, run_script

# The set-up, what a customer does on arriving and on leaving, the script's figure, and our name.
STYLES = {
    "list": ("stays = []", "", "stays.append(stay)", "np.mean(stays)", "stays"),
    "array": ("stays = np.zeros(0)", "global stays", "stays = np.append(stays, stay)", "stays.mean()", "stays"),
    "dicts": ("log = []", "", "log.append({'id': n, 'left': env.now, 'stay': stay})", "np.mean([r['stay'] for r in log])", "log.stay"),
    "tuples": ("log = []", "", "log.append((n, env.now, stay))", "np.mean([r[2] for r in log])", "log.2"),
    "named tuples": ("Row, log = collections.namedtuple('Row', 'who stay'), collections.deque()", "", "log.append(Row(n, stay))", "np.mean([r.stay for r in log])", "log.stay"),
    "dict of lists": ("log = {'came': [], 'stay': []}", "log['came'].append(came)", "log['stay'].append(stay)", "np.mean(log['stay'])", "log.stay"),
    "defaultdict": ("log = collections.defaultdict(list)", "", "log['stay'].append(stay)", "np.mean(log['stay'])", "log.stay"),
    "by id": ("stays = {}", "", "stays[f'customer {n}'] = stay", "np.mean(list(stays.values()))", "stays"),
    "dict by id, filled later": ("log = {}", "log[n] = {'came': came}", "log[n]['stay'] = stay", "np.mean([r['stay'] for r in log.values() if 'stay' in r])", "log.stay"),
    "objects, filled later": ("@dataclasses.dataclass(slots=True)\nclass Job:\n    came: float\n    stay: float = -1\njobs = []", "jobs.append(job := Job(came))", "job.stay = stay", "np.mean([j.stay for j in jobs if j.stay >= 0])", "jobs.stay"),
    "overwritten": ("stays = []", "stays.append(0)", "stays[n] = stay", "np.mean([s for s in stays if s])", "stays"),
    "class attribute": ("class G:\n    stays = []", "", "G.stays.append(stay)", "np.mean(G.stays)", "stays"),
    "on the environment": ("env.stays = []", "", "env.stays.append(stay)", "np.mean(env.stays)", "stays"),
    "cleared after a warm-up": ("stays = []\nenv.timeout(200).callbacks.append(lambda _: stays.clear())", "", "stays.append(stay)", "np.mean(stays)", "stays"),
    "DataFrame": ("import pandas as pd\nlog = pd.DataFrame({'stay': [0.0]})", "", "log.loc[n, 'stay'] = stay", "log.stay.mean()", "log.stay"),
    "counter": ("served = 0", "global served", "served += 1", "served / env.now", "served.rate"),
    "total": ("totals = collections.Counter()", "", "totals['cost'] += 3 * stay", "totals['cost'] / env.now", "totals[cost].rate"),
    "counters of parts": ("class Till:\n    def __init__(self): self.made = 0\ntills = [Till() for _ in range(3)]\nfor till in tills: pass", "", "tills[n % 3].made += 1", "tills[2].made / env.now", "tills[2].made.rate"),
}  # fmt: skip
SCRIPT = """
import collections, dataclasses, itertools, math, simpy, numpy as np
env, numbers = simpy.Environment(), itertools.count()
{setup}
def customer(n):
    came = env.now
    {arriving}
    yield env.timeout(2 + 9 * (n * math.pi % 1) ** 2)
    stay = env.now - came
    {leaving}
def door():
    for n in numbers:
        env.process(customer(n))
        yield env.timeout(2 * (n * math.e % 1))
env.process(door())
env.run({until})
"""


def script_in(style, until):
    setup, arriving, leaving, figure, _ = STYLES[style]
    source = SCRIPT.format(setup=setup, arriving=arriving, leaving=leaving, until=until)
    return f"{source}print({figure})"


@pytest.mark.parametrize("style", STYLES)
def test_the_scripts_own_figure_is_found_and_nothing_that_is_none(write, style, capsys):
    until = 600 if style == "DataFrame" else 8000
    exec(script_in(style, until), {"__name__": "__main__"})
    printed, name = float(capsys.readouterr().out), STYLES[style][4]
    results = run_script(write, script_in(style, until), until, warmup=0)
    # Records that may yet change are left out: those of twice the longest stay, which is 11.
    is_late = style.endswith("later") or style in ("overwritten", "DataFrame")
    assert results[name].value == approx(printed, abs=22 * 9 / until if is_late else 1e-9)
    others = {n for n in results if not n.startswith(("customer.", "tills["))}
    assert others <= {name}


def test_jobs_that_end_early_are_not_favoured(write):
    source = SCRIPT.format(
        setup="log = []",
        arriving="log.append(row := {'stay': None})",
        leaving="row['stay'] = stay",
        until=9,
    )
    # A fifth stay for 100, so by time 500 a fifth of those haven't left: 20.8 would read as 17.5.
    source = source.replace("2 + 9 * (n * math.pi % 1) ** 2", "100 if n % 5 == 0 else 1")
    assert run_script(write, source, 500, warmup=0)["log.stay"].value == approx(20.8, abs=0.4)


def test_stamps_queues_extremes_and_running_means_are_no_outputs(write):
    setup = "line, times, means, next_id, last_seen, longest, inside = [], [], [0], 0, 0.0, 0, 0"
    arriving = (
        "global next_id, last_seen, longest, inside; line.append(came); next_id += 1; inside += 1"
    )
    leaving = (
        "line.pop(0); times.append(env.now); last_seen = env.now; longest = max(longest, stay); "
        "inside -= 1; means.append(means[-1] + (np.random.random() - means[-1]) / len(means))"
    )
    source = SCRIPT.format(setup=setup, arriving=arriving, leaving=leaving, until=9)
    assert {name.split(".")[0] for name in run_script(write, source, 5000)} == {"customer"}


def test_finding_outputs_changes_nothing_that_the_model_does(write):
    source = SCRIPT.format(
        setup="class Job:\n    @property\n    def cost(self): raise SystemExit\njobs, trace = [], open('trace', 'w', buffering=1)",
        arriving="jobs.append(job := Job())",
        leaving="job.stay = stay; print(env.now, len(jobs), vars(job), file=trace)",
        until=500,
    )
    path = write(source)
    subprocess.run([sys.executable, path], check=True)
    plain = path.with_name("trace").read_text()
    assert "jobs.stay" in run_script(write, source, 500)
    assert path.with_name("trace").read_text() == plain


def test_records_are_split_by_a_field_and_so_are_measures(write):
    leaving = (
        "log.append({'kind': 'ab'[n % 2], 'came': came, 'left': env.now, 'fee': n % 2 * 4 + n % 3})"
    )
    source = SCRIPT.format(setup="log = []", arriving="", leaving=leaving, until=9)
    measures = [
        "dear = share(log.fee > 4)",
        "stay = log.left - log.came",
        "p50(log.left - log.came)",
    ]
    results = run_script(
        write, source, 6000, by="kind", only="log.fee", measures=measures, warmup=0
    )
    found = {name: estimate.value for name, estimate in results.items()}
    assert [found["log.fee[kind=a]"], found["log.fee[kind=b]"]] == approx([1, 5], abs=0.01)
    assert [found["dear[kind=a]"], found["dear[kind=b]"]] == approx([0, 2 / 3], abs=0.01)
    assert [found["stay"], found["p50(log.left - log.came)"]] == approx([5, 4.25], abs=0.05)
    with pytest.raises(ss.UsageError, match="field 'knd'"):
        run_script(write, source, 50, by="knd")


def test_a_field_that_rises_behind_an_overload_is_no_time_stamp(write):
    source = QUEUE + (
        "log = []\n"
        "def customer():\n"
        "    came = env.now\n"
        "    yield from serve()\n"
        "    log.append(dict.fromkeys(('total', 'total_time', 'Dauer'), env.now - came) | {'came': came})\n"
        "env.process(arrivals(customer, rate=2))\n"
        "env.run(9)"
    )
    found = {name for name in run_script(write, source, 2000) if name.startswith("log")}
    assert found == {"log.total", "log.total_time"}
    for asking in ({"only": "log.Dauer"}, {"measures": ["log.Dauer"]}):
        assert run_script(write, source, 2000, **asking)["log.Dauer"].status == "no_steady_state"


@pytest.mark.parametrize("plan", [ss.Rectangular(500, 2), ss.Terminating(replications=3)], ids=repr)
def test_a_list_that_is_named_and_stays_empty_has_no_data(write, plan):
    source = SCRIPT.format(setup="late, log = [], []", arriving="", leaving="", until=50)
    measures = ["late", "share(log.stay > 1)", "p90(log.stay)"]
    results = run_script(write, source, plan=plan, measures=measures)
    assert [found.status for found in results.values()] == ["no_data"] * 3


def test_a_code_that_is_named_is_measured(write):
    leaving = "log.append({'priority': n % 4, 'came': came, 'left': came + np.random.random()})"
    source = SCRIPT.format(setup="log = []", arriving="", leaving=leaving, until=9)
    measures = ["share(log.priority >= 3)", "log.left - log.came"]
    results = run_script(write, source, 12_000, measures=measures)
    assert [(e.value, e.status) for e in results.values()] == [
        (approx(0.25, abs=0.01), "ok"),
        (approx(0.5, abs=4 / (12 * 12_000) ** 0.5), "ok"),
    ]


def test_a_model_function_keeps_results_too():
    def model(env, rng):
        sizes, lost = [], 0

        def order():
            nonlocal lost
            sizes.append(rng.exponential(3))
            lost += rng.random() < 0.25
            yield env.timeout(2)

        def orders():
            while True:
                yield env.timeout(rng.exponential(0.5))
                env.process(order())

        env.process(orders())

    results = ss.run(model, ss.Rectangular(6000, 3), seed=1)
    for name, truth in {
        "sizes": 3,
        "lost.rate": 0.5,
        "order.in_progress": 4,
        "order.throughput": 2,
    }.items():
        assert_near(results[name], truth)


def test_a_watch_takes_a_name_and_a_total_gives_its_rate(write):
    source = SCRIPT.format(setup="log = []", arriving="", leaving="log.append(stay)", until=9)
    watches = ["done = len(log)", "slow = len([stay for stay in log if stay > 4.25]) / len(log)"]
    results = run_script(write, source, 4000, watch=watches, warmup=100)
    assert [results["done.rate"].value, results["slow"].value] == approx([1, 0.5], abs=0.02)


def test_a_resource_by_priority_and_by_caller(write):
    source = QUEUE.replace("Resource", "PriorityResource").replace("request()", "request(2)") + (
        "def urgent():\n    with desk.request(1) as turn:\n        yield turn\n        yield env.timeout(random.expovariate(1))\n"
        "def later():\n    yield env.timeout(1)\n    yield from arrivals(urgent, 0.2)\n"
        "env.process(arrivals(serve, 0.4)), env.process(later())\nenv.run(9)"
    )
    results = run_script(write, source, 60_000, warmup=0)
    # Cobham's formula, with a mean residual work of 0.6.
    for label, wait, load in [
        ("priority=1", 0.75, 0.2),
        ("urgent", 0.75, 0.2),
        ("serve", 1.875, 0.4),
    ]:
        assert_near(results[f"desk.wait[{label}]"], wait)
        assert_near(results[f"desk.utilization[{label}]"], load)
    parts = [results[f"desk.queue_length[priority={p}]"].value for p in (1, 2)]
    assert sum(parts) == approx(results["desk.queue_length"].value)


STORE = """
def job():
    {}
def server():
    while True:
        yield desk.get()
        yield env.timeout(random.expovariate(1))
env.process(arrivals(job))
{}
env.run(9)
"""


def test_how_long_items_stay_in_a_store(write):
    source = QUEUE.replace("Resource", "Store") + STORE.format(
        "yield desk.put('job')", "env.process(server())"
    )
    results = run_script(write, source)
    assert_near(results["desk.item_wait"], 1)
    assert "desk.utilization" not in results


def test_a_store_whose_items_come_back_has_a_utilization(write):
    job = "van = yield desk.get(); yield env.timeout(random.expovariate(1)); desk.put(van)"
    results = run_script(
        write, QUEUE.replace("Resource", "Store") + STORE.format(job, "desk.put(1), desk.put(2)")
    )
    assert_near(results["desk.utilization"], 0.25)


def test_a_pool_class_of_the_models_own(write):
    pool = """
class Bays:
    def __init__(self, env):
        self.env, self.free, self.line = env, 1, []
    def request(self):
        return Ticket(self)
class Ticket:
    def __init__(self, bays):
        self.bays, self.event = bays, env.event()
    def __enter__(self):
        if self.bays.free:
            self.bays.free -= 1
            return self.event.succeed()
        self.bays.line.append(self.event)
        return self.event
    def __exit__(self, *_):
        if self.bays.line:
            self.bays.line.pop(0).succeed()
        else:
            self.bays.free += 1
desk = Bays(env)
env.process(arrivals())
env.run(9)
"""
    results = run_script(write, QUEUE.replace("desk = simpy.Resource(env)", "") + pool)
    assert_near(results["desk.wait"], 1)
    assert {name.split(".")[0] for name in results} == {"desk", "serve"}


def test_a_public_name_is_preferred(write):
    source = "import simpy\nenv = simpy.Environment()\nclass Firm: pass\nfirm = Firm()\nfirm._all = [simpy.Resource(env) for _ in 'ab']\nfirm.pumps = list(firm._all)\nenv.run(9)"
    assert "pumps[1].wait" in run_script(write, source, 9)


def test_a_found_output_out_of_reach_does_not_keep_the_run_going(write):
    rare = "jams = 0\ndef customer():\n    global jams\n    jams += random.random() < 0.0005\n    yield from serve()\nenv.process(arrivals(customer))\nenv.run(9)"
    results = run_script(write, QUEUE + rare, plan=ss.Sequential(0.1, 100))
    # To a tenth it takes 384 jams, and so a time of 1.5 million.
    assert results.simulated_time < 400_000
    assert results["jams.rate"].notes


def test_the_latest_customers_own_numbers_are_no_counters(write):
    script = """
        import random, simpy
        class Customer:
            def __init__(self): self.wait = 0
        def visit(customer):
            yield env.timeout(20)
            customer.wait = random.random()
        def door():
            while True:
                customer = Customer()
                env.process(visit(customer))
                yield env.timeout(random.expovariate(1))
        env = simpy.Environment()
        env.process(door())
        env.run(until=100)
    """
    results = run_script(write, script)
    assert "visit.duration" in results
    assert not [name for name in results if "wait" in name]
