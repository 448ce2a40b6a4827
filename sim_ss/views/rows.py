"""What every table of findings says, whether as text or as HTML."""

from dataclasses import dataclass

from sim_ss.results import Findings, Status
from sim_ss.views.digits import brief, percent, rounded


@dataclass(frozen=True)
class Row:
    name: str
    is_mean_among_quantiles: bool
    value: str
    interval: str
    precision: str
    warmup: str
    status: Status


def headings(findings: Findings) -> tuple[str, str]:
    """What is estimated, and at what confidence."""
    quantile = _quantile(findings)
    statistic = "mean" if quantile is None else f"{percent(quantile)} quantile"
    return statistic, next((percent(found.confidence) for found in findings.values()), "")


def rows(findings: Findings) -> list[Row]:
    quantile, made = _quantile(findings), []
    for name, found in findings.items():
        value, low, high = rounded(found)
        interval = f"{low} to {high}" if low and found.status != "constant" else ""
        precision = _share(found.half_width / abs(found.value)) if interval and found.value else ""
        is_odd = found.quantile != quantile
        made.append(
            Row(name, is_odd, value, interval, precision, brief(found.deleted), found.status)
        )
    return made


def grouped_notes(findings: Findings) -> list[tuple[list[str], str]]:
    """Each note once, with the outputs that carry it."""
    names: dict[str, list[str]] = {}
    for name, estimate in findings.items():
        for note in estimate.notes:
            names.setdefault(note, []).append(name)
    return [(outputs, note) for note, outputs in names.items()]


def _quantile(findings: Findings) -> float | None:
    return next((e.quantile for e in findings.values() if e.quantile is not None), None)


def _share(share: float) -> str:
    if share < 0.0005:
        return "<0.1%"
    return f"{share:.{int(share < 0.0995)}%}" if share < 10 else ""
