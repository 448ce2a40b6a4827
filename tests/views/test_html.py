"""The table that a notebook shows."""

from math import nan
from xml.etree import ElementTree

from sim_ss.estimates import Estimate
from sim_ss.views.results import Results


def rows(results):
    page = ElementTree.fromstring(results._repr_html_())
    return [[cell.text or "" for cell in row] for row in page.iter("tr")], page


def test_a_row_for_each_output_and_each_note_once():
    empty = Estimate(nan, nan, nan, "no_data", ("Nothing was recorded.",))
    wait = Estimate(4.0123, 3.8123, 4.2123, "ok", deleted=1500)
    table, page = rows(Results({"wait": wait, "a": empty, "b": empty}, notes=("A remark.",)))
    assert table == [
        ["output", "mean", "95% interval", "±", "warm-up", "status"],
        ["wait", "4.01", "3.81 to 4.21", "5.0%", "1,500", "ok"],
        ["a", "", "", "", "0", "no_data"],
        ["b", "", "", "", "0", "no_data"],
    ]
    notes = ["".join(item.itertext()) for item in page.iter("li")]
    assert notes == ["A remark.", "a, b: Nothing was recorded."]


def test_a_mean_among_quantiles_is_marked():
    tail = Estimate(2, 1, 3, "ok", confidence=0.9, quantile=0.99)
    table, _ = rows(Results({"wait": tail, "rate": Estimate(2, 1, 3, "ok", confidence=0.9)}))
    assert table[0][1:3] == ["99% quantile", "90% interval"]
    assert [row[0] for row in table[1:]] == ["wait", "rate (mean)"]


def test_users_text_stays_text():
    text = '<script>alert("&")</script>'
    table, page = rows(Results({text: Estimate(2, 1, 3, "ok", (text,))}, source=text))
    assert table[1][0] == text
    assert not list(page.iter("script"))
