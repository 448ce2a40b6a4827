"""Scripts that start their simulation in other ways, under a long-run plan and as written."""

import io
import json
import sys

import pytest
from pytest import approx

import sim_ss as ss
from tests.support import sim_ss

MODEL = """
import simpy, sys
def shift(busy):
    env = simpy.Environment()
    desk = simpy.Resource(env)
    def work():
        while True:
            with desk.request() as turn:
                yield turn
                yield env.timeout(busy)
            yield env.timeout(10 - busy)
    env.process(work())
    env.run(20)
    return busy
"""
PLANS = pytest.mark.parametrize(
    "plan", [ss.Rectangular(40, 2), ss.Terminating(replications=2)], ids=["long", "as written"]
)


def utilization(script, plan, **options):
    return ss.run(ss.Script(script), plan, warmup=0, **options)["desk.utilization"].value


@PLANS
@pytest.mark.parametrize(
    "start",
    [
        "import multiprocessing as mp\nwith mp.Pool(2) as pool:\n    assert pool.starmap(shift, [[3], [3]]) == [3, 3]",
        "from multiprocessing import get_context\nget_context('spawn').Pool().apply_async(shift, [3]).get()",
        "import multiprocessing\np = multiprocessing.Process(target=shift, args=[3])\np.start(), p.join()",
        "import concurrent.futures\nwith concurrent.futures.ProcessPoolExecutor() as pool:\n    list(pool.map(shift, [3, 3]))",
        "from concurrent.futures import ThreadPoolExecutor, as_completed\nlist(as_completed([ThreadPoolExecutor(2).submit(shift, 3)]))",
        "from threading import Thread\nt = Thread(target=lambda: shift(3))\nt.start(), t.join()",
        "from joblib import Parallel, delayed\nParallel(n_jobs=2)(delayed(shift)(3) for _ in 'ab')",
        "sys.stderr.reconfigure(encoding='utf-8'), sys.stdout.reconfigure(line_buffering=True)\nshift(3)",
    ],
    ids=lambda start: start.split()[1],
)
def test_pools_and_threads(write, start, plan):
    assert utilization(write(MODEL + start), plan) == approx(0.3)


@PLANS
@pytest.mark.parametrize("asking", ["input('Busy? ')", "sys.stdin.read()"])
def test_input_is_asked_for_once(write, monkeypatch, plan, asking):
    monkeypatch.setattr(sys, "stdin", io.StringIO("4\n"))
    assert utilization(write(f"{MODEL}shift(int({asking}))"), plan) == approx(0.4)


def test_workers_and_scenarios_get_the_same_answers(write):
    script = write(f"{MODEL}EXTRA = 0\nshift(int(input()) + EXTRA)")
    done = sim_ss(
        "compare",
        script,
        "--vary=EXTRA=0,1",
        "--budget=80",
        "--replications=4",
        "--workers=2",
        "--warmup=0",
        "--json",
        input="4\n",
    )
    scenarios = json.loads(done.stdout)["scenarios"].values()
    assert [found["outputs"]["desk.utilization"]["value"] for found in scenarios] == approx(
        [0.4, 0.5]
    )


def test_a_terminal_sees_the_prompt_and_no_answer_is_explained(write, monkeypatch, capsys):
    terminal = io.StringIO("")
    terminal.isatty = lambda: True
    monkeypatch.setattr(sys, "stdin", terminal)
    with pytest.raises(ss.UsageError, match="pipe the answers in"):
        ss.run(ss.Script(write(f"{MODEL}shift(int(input('Busy? ')))")))
    assert capsys.readouterr().err == "Busy? "


@PLANS
@pytest.mark.parametrize("importing", ["from ..rota import BUSY", "from firm.rota import BUSY"])
def test_a_module_of_a_package(write, plan, importing):
    (
        write("", "firm/__init__.py"),
        write("", "firm/sim/__init__.py"),
        write("BUSY = 2", "firm/rota.py"),
    )
    assert utilization(
        write(f"{MODEL}{importing}\nshift(BUSY)", "firm/sim/day.py"), plan
    ) == approx(0.2)


@PLANS
def test_a_notebook_that_reads_its_last_value(write, plan):
    cells = [MODEL + "assert _ == ''\nget_ipython().run_line_magic('cd', '.')\n2 + 3", "shift(_)"]
    notebook = {"cells": [{"cell_type": "code", "source": [cell]} for cell in cells]}
    assert utilization(write(json.dumps(notebook), "model.ipynb"), plan) == approx(0.5)


@PLANS
def test_a_streamlit_page_has_its_button_pressed(write, plan):
    write(
        "import sys\nsidebar = sys.modules[__name__]\nbutton = write = lambda *_: False\nslider = lambda label, value: value",
        "streamlit.py",
    )
    page = "import streamlit as st\nassert not st.button('Reset')\nif st.sidebar.button('Go'):\n    st.write(shift(st.slider('Busy', 6)))"
    assert utilization(write(MODEL + page), plan) == approx(0.6)
