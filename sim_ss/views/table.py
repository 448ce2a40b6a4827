"""Findings as plain text, in 80 columns."""

import textwrap
from collections.abc import Sequence

from sim_ss.results import Estimate, Findings
from sim_ss.views.digits import brief, rounded

_WIDTH = 80
_NAMES_LISTED = 6


def text(findings: Findings) -> str:
    """A heading, one row an output, then the notes."""
    notes = [*findings.notes]
    notes += [
        note if len(names) == len(findings) else f"{_listed(names)}: {note}"
        for names, note in grouped_notes(findings)
    ]
    blocks = [_wrapped(_heading(findings)), _table(findings)]
    blocks.append("\n".join(_wrapped(note, "- ") for note in notes))
    return "\n\n".join(block for block in blocks if block)


def grouped_notes(findings: Findings) -> list[tuple[list[str], str]]:
    """Each note once, with the outputs that carry it."""
    names: dict[str, list[str]] = {}
    for name, estimate in findings.items():
        for note in estimate.notes:
            names.setdefault(note, []).append(name)
    return [(outputs, note) for note, outputs in names.items()]


def _heading(findings: Findings) -> str:
    facts = []
    if findings.simulated_time is not None:
        facts.append(f"simulated time {brief(findings.simulated_time)}")
    if findings.seed is not None:
        facts.append(f"seed {findings.seed}")
    return ": ".join(filter(None, [findings.source, ", ".join(facts)]))


def _table(findings: Findings) -> str:
    if not findings:
        return ""
    quantile = next((e.quantile for e in findings.values() if e.quantile is not None), None)
    confidence = next(iter(findings.values())).confidence
    what = "mean" if quantile is None else f"{100 * quantile:g}% quantile"
    rows = [["output", what, f"{100 * confidence:g}% interval", "±", "warm-up", "status"]]
    for name, estimate in findings.items():
        label = name if estimate.quantile == quantile else f"{name} (mean)"
        rows.append([_printable(label), *_cells(estimate)])
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    room = max(_WIDTH - sum(width + 2 for width in widths[1:]), 0)
    widths[0] = min(widths[0], room)
    lines = [_line(row, widths) for row in rows]
    lines.insert(1, "-" * (sum(widths) + 2 * (len(widths) - 1)))
    return "\n".join(lines)


def _cells(estimate: Estimate) -> list[str]:
    value, low, high = rounded(estimate)
    interval = f"{low} to {high}" if low and estimate.status != "constant" else ""
    share = estimate.half_width / abs(estimate.value) if interval and estimate.value else None
    precision = "" if share is None or share >= 10 else f"{max(share, 0.001):.{int(share < 0.1)}%}"
    return [value, interval, precision, brief(estimate.deleted), estimate.status]


def _line(row: Sequence[str], widths: Sequence[int]) -> str:
    name, *numbers, status = row
    cells = [cell.rjust(width) for cell, width in zip(numbers, widths[1:], strict=False)]
    # A name is never cut short: one that doesn't fit gets a line of its own.
    above, name = ("", name) if len(name) <= widths[0] else (_wrapped(name) + "\n", "")
    return above + "  ".join([name.ljust(widths[0]), *cells, status])


def _listed(names: Sequence[str]) -> str:
    if len(names) > _NAMES_LISTED:
        return f"{', '.join(names[: _NAMES_LISTED - 1])} and {len(names) - _NAMES_LISTED + 1} more"
    return ", ".join(names)


def _wrapped(paragraph: str, bullet: str = "") -> str:
    indents = {"initial_indent": bullet, "subsequent_indent": " " * len(bullet)}
    wrapper = textwrap.TextWrapper(_WIDTH, break_on_hyphens=False, **indents)  # type: ignore[arg-type]
    return wrapper.fill(_printable(paragraph))


def _printable(words: str) -> str:
    """Names come from users' files, and must not steer the terminal."""
    return "".join(c if c.isprintable() else " " for c in words)
