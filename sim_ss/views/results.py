"""Findings that can show themselves."""

from __future__ import annotations

from dataclasses import fields
from os import PathLike

from sim_ss.results import Findings
from sim_ss.views.table import text


class Results(Findings):
    """A read-only mapping from each output's name to its Estimate, with how they came about."""

    @classmethod
    def _of(cls, findings: Findings) -> Results:
        return cls(*(getattr(findings, field.name) for field in fields(findings)))

    def __repr__(self) -> str:
        return text(self)

    def _repr_html_(self) -> str:
        from sim_ss.views.html import html_table

        return html_table(self)

    def report(self, path: str | PathLike[str]) -> None:
        """Write one self-contained HTML page: answers, warnings, plots, and how to repeat them."""
        from sim_ss.views.report import write_report

        write_report(self, path)
