"""Findings as HTML: the table that a notebook shows, and the parts it shares with the report."""

from functools import cache
from typing import Any

import jinja2

from sim_ss.results import Estimate, Findings
from sim_ss.views.digits import brief, rounded
from sim_ss.views.table import grouped_notes

VERDICTS = {
    "ok": "ok",
    "too_short": "too short",
    "no_steady_state": "no steady state",
    "constant": "constant",
    "no_data": "no data",
}


def html_table(findings: Findings) -> str:
    return render("notebook.html", findings)


def render(template: str, findings: Findings, **more: Any) -> str:
    estimates = list(findings.values())
    quantile = next((e.quantile for e in estimates if e.quantile is not None), None)
    return (
        _templates()
        .get_template(template)
        .render(
            findings=findings,
            rows=[_row(name, estimate, quantile) for name, estimate in findings.items()],
            output_notes=grouped_notes(findings),
            statistic="mean" if quantile is None else f"{100 * quantile:g}% quantile",
            confidence=f"{100 * estimates[0].confidence:g}%" if estimates else "",
            **more,
        )
    )


def _row(name: str, estimate: Estimate, quantile: float | None) -> dict[str, Any]:
    value, low, high = rounded(estimate)
    interval = f"{low} to {high}" if low and estimate.status != "constant" else ""
    share = estimate.half_width / abs(estimate.value) if interval and estimate.value else None
    return {
        "name": name,
        "is_mean_among_quantiles": estimate.quantile != quantile,
        "value": value,
        "interval": interval,
        "precision": "" if share is None or share >= 10 else f"{brief(max(100 * share, 0.01), 2)}%",
        "warmup": brief(estimate.deleted),
        "status": estimate.status,
        "verdict": VERDICTS[estimate.status],
    }


@cache
def _templates() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("sim_ss.views"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["brief"] = brief
    return environment
