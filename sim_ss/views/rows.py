"""What every table of results says, whether as text or as HTML."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from sim_ss.estimates import Status
from sim_ss.views.digits import brief, percent, rounded

if TYPE_CHECKING:
    from sim_ss.views.results import Results


@dataclass(frozen=True)
class Row:
    name: str
    is_mean_among_quantiles: bool
    value: str
    interval: str
    precision: str
    warmup: str
    status: Status


def headings(results: Results) -> tuple[str, str]:
    """What is estimated, and at what confidence."""
    quantile = _quantile(results)
    statistic = "mean" if quantile is None else f"{percent(quantile)} quantile"
    return statistic, next((percent(found.confidence) for found in results.values()), "")


def rows(results: Results) -> list[Row]:
    quantile, made = _quantile(results), []
    for name, found in results.items():
        value, low, high = rounded(found)
        interval = f"{low} to {high}" if low and found.status != "constant" else ""
        precision = _share(found.half_width / abs(found.value)) if interval and found.value else ""
        is_odd = found.quantile != quantile
        made.append(
            Row(name, is_odd, value, interval, precision, brief(found.deleted), found.status)
        )
    return made


def grouped_notes(results: Results) -> list[tuple[list[str], str]]:
    """Each note once, with the outputs that carry it."""
    names: dict[str, list[str]] = {}
    for name, estimate in results.items():
        for note in estimate.notes:
            names.setdefault(note, []).append(name)
    return [(outputs, note) for note, outputs in names.items()]


def _quantile(results: Results) -> float | None:
    return next((e.quantile for e in results.values() if e.quantile is not None), None)


def _share(share: float) -> str:
    if share < 0.0005:
        return "<0.1%"
    return f"{share:.{int(share < 0.0995)}%}" if share < 10 else ""
