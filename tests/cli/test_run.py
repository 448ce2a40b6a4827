import json
import os
import shlex
import sys

import pytest

import sim_ss as ss
from sim_ss.cli import main, strategies
from tests.support import SCRIPTS, sim_ss


def test_the_main_job_prints_one_narrow_table(write):
    done = sim_ss("run", SCRIPTS / "module_level.py", "--precision", 0.2)
    assert (done.returncode, done.stderr) == (0, "")
    assert "tellers.wait" in done.stdout
    assert "customer " not in done.stdout
    assert "module_level.py, line " in done.stdout
    assert max(map(len, done.stdout.splitlines())) <= 80


def test_json_holds_the_command_that_repeats_it(write):
    source = (
        (SCRIPTS / "store_pool.py")
        .read_text()
        .replace("env = ", "import os; os.system('echo noise'); env = ")
    )
    first = json.loads(sim_ss("run", write(source), "--budget", 500, "--json", "--", 3).stdout)
    assert first["plan"].startswith("Rectangular(budget=500")
    assert first["versions"]["simpy"]
    assert json.loads(sim_ss(*shlex.split(first["repeat"])[1:]).stdout) == first


def test_compare_takes_scripts_with_their_arguments():
    scenarios = [f"{shlex.quote(str(SCRIPTS / 'store_pool.py'))} {vans}" for vans in (3, 5)]
    done = sim_ss(
        "compare", *scenarios, "--budget", 4000, "--seed", 1, "--only", "*.items", "--json"
    )
    assert json.loads(done.stdout)["differences"][scenarios[1]]["real"] == ["vans.items"]


@pytest.mark.parametrize(
    ("arguments", "code", "message"),
    [
        ("missing.py", 2, "no file"),
        ("reneging.py --seed 1 --seed=2", 2, "--seed is given twice"),
        ("reneging.py --budget 99 --measure p95(agents.wiat)", 2, "Did you mean 'agents.wait'"),
        ("store_pool.py", 1, "IndexError"),
        ("reneging.py --plan forked", 2, "needs --budget"),
        ("reneging.py --plan sequential --budget 9", 2, "--plan rectangular"),
        ("reneging.py --budget 9 --precision 0.1", 2, "one or the other"),
        ("reneging.py --method best", 2, "permuted-area"),
        ("reneging.py --method area:parts=2", 2, "takes batches"),
        ("reneging.py --method area:batches=two", 2, "whole number"),
        ("reneging.py --warmup soon", 2, "mser"),
        ("reneging.py --report nowhere/out.html", 2, "folder that exists"),
        ("reneging.py --report reneging.py", 2, "overwrite"),
        ("reneging.py --only nurse.wait --budget 9", 2, "agents.wait"),
    ],
)
def test_exit_codes_and_messages(monkeypatch, capsys, arguments, code, message):
    monkeypatch.chdir(SCRIPTS)
    monkeypatch.setattr(sys, "argv", ["sim-ss", "run", *arguments.split()])
    with pytest.raises(SystemExit) as stop:
        main()
    printed = capsys.readouterr()
    assert (stop.value.code, printed.out) == (code, "")
    assert message in printed.err


def test_every_strategy_has_a_name():
    assert strategies.method("permuted-area:segments=6,weighted") == ss.PermutedArea(6, True)
    assert strategies.rule("empirical-pi:seed=3") == ss.EmpiricalPi(3)
    classes = [getattr(ss, name) for name in ss.__all__ if name != "IntervalMethod"]
    built = {type(strategies.method(name)) for name in strategies.METHODS}
    assert built == {kind for kind in classes if hasattr(kind, "interval")}


def test_a_terminal_that_knows_only_ascii():
    done = sim_ss(
        "run",
        SCRIPTS / "reneging.py",
        "--budget",
        99,
        env=os.environ | {"PYTHONIOENCODING": "ascii"},
    )
    assert "+-" in done.stdout
