"""`sim-ss analyze`, from the words typed to what is printed."""

import io
import json
import shlex
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import sim_ss as ss
from sim_ss.cli import main

WAITS = np.random.default_rng(1).exponential(size=1200)


@pytest.fixture(autouse=True)
def log(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    times = np.tile(np.cumsum(WAITS[:300]), 4)
    frame = pd.DataFrame({"run": np.repeat(list("abcd"), 300), "t": times, "wait": WAITS})
    frame.to_csv("log.csv")
    return frame


@pytest.fixture
def command(monkeypatch, capsys):
    """The exit code, standard output and standard error."""

    def run(words, stdin=b""):
        monkeypatch.setattr(sys, "argv", shlex.split(words))
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(stdin)))
        with pytest.raises(SystemExit) as stop:
            main()
        return stop.value.code, *capsys.readouterr()

    return run


@pytest.fixture
def found(command):
    def run(words, stdin=b""):
        code, out, err = command(f"sim-ss analyze --json {words}", stdin)
        assert (code, err) == (0, "")
        return json.loads(out)

    return run


def test_a_file_gives_what_its_numbers_give(found):
    assert found("log.csv")["outputs"] == {"wait": ss.estimate(WAITS.reshape(4, -1)).to_dict()}
    assert found("log.csv --replication none --by none")["outputs"] == {
        "wait": ss.estimate(WAITS).to_dict()
    }


def test_several_files_are_replications(found, log):
    for name, run in log.groupby("run"):
        run[["wait", "t"] if name == "b" else ["t", "wait"]].to_csv(f"run_{name}.csv", index=False)
    expected = found("log.csv")["outputs"]
    assert found("run_a.csv run_b.csv run_c.csv run_d.csv")["outputs"] == expected
    assert found("run_*.csv")["outputs"] == expected


def test_each_flag_has_its_python_twin(found):
    flags = '--by run --column wait --measure "p90(wait)" --only wait --every 5 --cycle 10'
    file = ss.ResultFile("log.csv", columns="wait")
    twin = ss.analyze(file, by="run", measures=["p90(wait)"], only="wait", every=5, cycle=10)
    shown = found(f"log.csv {flags}")
    assert "p90(wait)[run=c]" in twin and len(twin.profiles["wait[run=c]"]) == 2
    assert (shown["outputs"], shown["profiles"]) == tuple(
        map(twin.to_dict().get, ("outputs", "profiles"))
    )
    assert eval(twin.repeat).to_dict() == twin.to_dict()


def test_compare_takes_files(command, log):
    log.assign(wait=WAITS * 2).to_csv("slow one.csv")
    code, out, _ = command('sim-ss compare "slow one.csv" log.csv --minimize wait')
    assert code == 0
    assert "Choose log.csv" in out and "seed None" not in out
    assert "would overwrite" in command('sim-ss compare log.csv "slow one.csv" --report log.csv')[2]
    assert "for running a script" in command('sim-ss compare log.csv "slow one.csv" --seed 1')[2]
    assert "not some of each" in command('sim-ss compare log.csv "bank.py log.csv"')[2]


@pytest.mark.parametrize("words", ["-", ""])
def test_standard_input(found, words):
    result = found(f"{words} --warmup 1 --quantile 0.5", "9\r\n1\r\n7\r\n2\r\n".encode("utf-16"))
    assert result["source"] == "standard input"
    assert result["outputs"]["column 1"]["value"] == 2


def test_replications_give_the_t_interval(found):
    flags = "--replication run --method replications --warmup 50 --confidence 0.9 --only wait"
    (wait,) = found(f"log.csv {flags}")["outputs"].values()
    means = WAITS.reshape(4, 300)[:, 50:].mean(axis=1)
    bounds = stats.t.interval(0.9, 3, means.mean(), stats.sem(means))
    assert (wait["low"], wait["high"]) == pytest.approx(bounds)


def test_levels_are_weighted_by_time(found):
    wait = found("log.csv --time t --replication run --warmup 0")["outputs"]["wait"]
    levels, durations = WAITS.reshape(4, 300)[:, :-1], WAITS[1:300]
    assert wait["value"] == pytest.approx(np.average(levels, axis=1, weights=durations).mean())


def test_the_repeat_command_repeats(found, command):
    Path("log.csv").rename("my log's.csv")
    first = found('"my log\'s.csv" --column WAIT --method batch-means:batches=7')
    assert json.loads(command(first["repeat"])[1]) == first


def test_the_table_says_how_the_file_was_read(command):
    code, out, _ = command("sim-ss analyze", b"Title\n\n[red]x[/red],y\n1,2\n,5\n3,4\n")
    assert code == 0
    assert all(words in out for words in ("\n[red]x[/red] ", "line 1", "1 missing value"))


def test_labels_stay_text_in_the_report(command, log):
    log.assign(scenario=np.repeat(["<b>x</b>", r"$\frac{$"], 600)).to_csv("odd.csv")
    assert command("sim-ss analyze odd.csv --report out.html")[0] == 0
    page = Path("out.html").read_text(encoding="utf-8")
    assert "&lt;b&gt;x&lt;/b&gt;" in page and "<b>x" not in page


def test_a_report(command):
    assert command("sim-ss analyze log.csv --report out.html")[0] == 0
    assert "sim-ss analyze log.csv" in Path("out.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("absent.csv", "absent.csv: No such file"),
        ("log.csv --column run", "line 2, column 'run', 'a' is not a number"),
        ("log.csv --time t --replication none --by none", "line 302"),
        ("log.csv log.csv", "given twice"),
        ("log.csv --by kind", "No column is named 'kind'"),
        ("log.csv --by wait", "1,200 different values"),
        ("log.csv --every 5", "add --cycle"),
        ('log.csv --measure "p95(stay)"', "no output or constant is named 'stay'"),
        ('log.csv --measure "max(wait)"', "p99(wait)"),
        ("log.csv --warmup 5000", "leaves nothing"),
        ("log.csv --report log.csv", "would overwrite"),
        ("-", "standard input: It is empty"),
    ],
)
def test_bad_input_exits_with_2_and_harms_nothing(command, log, words, message):
    code, out, err = command(f"sim-ss analyze {words}")
    assert (code, out) == (2, "")
    assert message in err
    assert Path("log.csv").read_text() == log.to_csv(lineterminator="\n")
