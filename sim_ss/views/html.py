"""Findings as HTML: the table that a notebook shows, and the parts it shares with the report."""

from functools import cache
from typing import Any

import jinja2

from sim_ss.results import Findings
from sim_ss.views.digits import brief
from sim_ss.views.rows import grouped_notes, headings, rows


def html_table(findings: Findings) -> str:
    return render("notebook.html", findings)


def render(template: str, findings: Findings, **more: Any) -> str:
    statistic, confidence = headings(findings)
    return (
        _templates()
        .get_template(template)
        .render(
            findings=findings,
            rows=rows(findings),
            output_notes=grouped_notes(findings),
            statistic=statistic,
            confidence=confidence,
            **more,
        )
    )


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
