"""The page that is handed on."""

import base64
import os
import subprocess
import sys
from html.parser import HTMLParser
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest

from sim_ss.errors import UsageError
from sim_ss.estimates import Estimate
from sim_ss.estimation.analysis import Analysis
from sim_ss.series import Series
from sim_ss.views import report
from sim_ss.views.report import write_report
from sim_ss.views.results import Results, results_of_data

NOISE = np.random.default_rng(1).normal(10, 1, 2000)
BARE = Results({"wait": Estimate(4.0123, 3.8123, 4.2123, "ok")})


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.words = [], []
        self.feed(path.read_text(encoding="utf-8"))
        self.text = " ".join(self.words)

    def handle_starttag(self, tag, attrs):
        self.tags.append((tag, dict(attrs)))

    def handle_data(self, data):
        self.words += data.split()

    def all(self, attribute):
        return [attributes[attribute] for _, attributes in self.tags if attribute in attributes]


def page_of(findings, folder):
    write_report(findings, folder / "report.html")
    return Page(folder / "report.html")


def analyzed(outputs, **about):
    runs = {name: [Series.tally(np.array(values, float))] for name, values in outputs.items()}
    return results_of_data(runs, Analysis(), **about)


@pytest.fixture(scope="module")
def page(tmp_path_factory):
    outputs = {"good": NOISE, "drift": NOISE.cumsum(), "one": [3], "flat": [2] * 9, "none": []}
    findings = analyzed(outputs, seed=77, repeat="sim-ss run bank.py", notes=("A remark.",))
    return page_of(findings, tmp_path_factory.mktemp("report"))


def test_answers_then_warnings_then_plots_then_how_to_repeat(page):
    parts = ["1 of the 5", f"good {NOISE.mean():.3f}", "Warnings", "never settles", "A remark."]
    parts += ["drift : It keeps rising", "Plots", "sim-ss run bank.py", "seed 77", "numpy"]
    places = [page.text.index(part) for part in parts]
    assert places == sorted(places)
    assert "nan" not in page.words


def test_the_page_needs_nothing_outside_itself(page):
    assert {link.removeprefix("#") for link in page.all("href")} <= set(page.all("id"))
    assert not {"script", "link"} & {tag for tag, _ in page.tags}
    for source in page.all("src"):
        image = base64.b64decode(source.removeprefix("data:image/svg+xml;base64,"), validate=True)
        assert ElementTree.fromstring(image).tag.endswith("svg")


def test_each_output_has_the_plots_that_mean_something(page):
    assert page.all("alt") == [
        *("Trace of drift", "Trace of good", "Convergence of good", "Autocorrelation of good"),
        *("Trace of one", "Convergence of one"),
    ]


@pytest.mark.filterwarnings("error")
def test_users_text_stays_text(tmp_path):
    text = '"><script>$\\x$ {{7*7}} 冀北</script>'
    findings = analyzed({text: NOISE.cumsum()}, source=text + "\udce9", repeat=text, notes=(text,))
    page = page_of(findings, tmp_path)
    assert "script" not in [tag for tag, _ in page.tags]
    assert page.all("alt") == [f"Trace of {text}"]


def test_with_many_outputs_the_doubtful_are_plotted(tmp_path, monkeypatch):
    monkeypatch.setattr(report, "MOST_PLOTTED", 1)
    page = page_of(analyzed({f"x{i}": NOISE for i in range(200)} | {"z": NOISE.cumsum()}), tmp_path)
    assert page.all("alt") == ["Trace of z"]
    assert len(page.all("points")) == 201
    assert "200 more outputs" in page.text


def test_findings_with_no_series_or_no_outputs(tmp_path):
    page = page_of(BARE, tmp_path)
    assert "wait 4.01 3.81 to 4.21" in page.text
    assert not {"Plots", "Warnings"} & set(page.words)
    assert "No outputs" in page_of(Results({}), tmp_path).text


def test_the_users_style_neither_matters_nor_changes(tmp_path):
    findings = analyzed({"x": NOISE.cumsum()})
    images = page_of(findings, tmp_path).all("src")
    with matplotlib.rc_context({"axes.facecolor": "black"}):
        assert page_of(findings, tmp_path).all("src") == images
        assert matplotlib.rcParams["axes.facecolor"] == "black"


def test_pyplot_is_left_alone(tmp_path):
    script = """
import sys, sim_ss as ss
from sim_ss.estimation.analysis import Analysis
from sim_ss.estimation.data import as_runs
from sim_ss.views.results import results_of_data
results_of_data({"x": as_runs([1, 5, 2])}, Analysis()).report(sys.argv[1])
assert "matplotlib.pyplot" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", script, tmp_path / "report.html"], check=True)
    assert Page(tmp_path / "report.html").all("src")


def test_a_failed_write_leaves_the_old_file_whole(tmp_path, monkeypatch):
    def fail(descriptor):
        raise OSError(28, "No space left on device")

    (tmp_path / "report.html").write_text("old")
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(UsageError, match="No space left"):
        write_report(BARE, tmp_path / "report.html")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize("name", ["absent/report.html", ""])
def test_a_path_that_cannot_be_written(tmp_path, name):
    with pytest.raises(UsageError, match="Can't write the report"):
        write_report(BARE, tmp_path / name)


@pytest.mark.skipif(os.name != "posix", reason="needs links and modes")
def test_a_link_and_a_mode_are_kept(tmp_path):
    (real := tmp_path / "real.html").touch(0o600)
    (tmp_path / "report.html").symlink_to(real)
    write_report(BARE, tmp_path / "report.html")
    assert "4.01" in Page(real).words
    assert real.stat().st_mode & 0o777 == 0o600
