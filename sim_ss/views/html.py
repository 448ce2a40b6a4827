"""Results as HTML: the table that a notebook shows, and the parts it shares with the report."""

from functools import cache
from typing import Any

import jinja2

from sim_ss.views.digits import brief
from sim_ss.views.layout import in_order
from sim_ss.views.results import Results
from sim_ss.views.rows import grouped_notes, headings, rows


def html_table(results: Results) -> str:
    return render("notebook.html", results)


def render(template: str, results: Results, **more: Any) -> str:
    statistic, confidence = headings(results)
    names = in_order(results, results._roles)
    return (
        _templates()
        .get_template(template)
        .render(
            results=results,
            rows=rows(results, names),
            output_notes=grouped_notes(results, names),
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
