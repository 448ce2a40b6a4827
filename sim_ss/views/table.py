"""Results as plain text, in 80 columns."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence
from typing import TYPE_CHECKING

from sim_ss.views.digits import brief
from sim_ss.views.rows import grouped_notes, headings, rows

if TYPE_CHECKING:
    from sim_ss.views.results import Results

_WIDTH = 80
_NAMES_LISTED = 6


def text(results: Results) -> str:
    """A heading, one row an output, then the notes."""
    notes = [*results.notes]
    notes += [
        note if len(names) == len(results) else f"{_listed(names)}: {note}"
        for names, note in grouped_notes(results)
    ]
    blocks = [_heading(results), _table(results)]
    blocks.append("\n".join(_wrapped(note, "- ") for note in notes))
    return "\n\n".join(block for block in blocks if block)


def _heading(results: Results) -> str:
    facts = []
    if results.simulated_time is not None:
        facts.append(f"simulated time {brief(results.simulated_time)}")
    if results.seed is not None:
        facts.append(f"seed {results.seed}")
    parts = [_wrapped(part) for part in (results.source, ", ".join(facts)) if part]
    heading = ": ".join(parts)
    return heading if len(heading) <= _WIDTH else ":\n".join(parts)


def _table(results: Results) -> str:
    if not results:
        return ""
    statistic, confidence = headings(results)
    cells = [["output", statistic, f"{confidence} interval", "±", "warm-up", "status"]]
    for row in rows(results):
        label = _printable(row.name) + " (mean)" * row.is_mean_among_quantiles
        cells.append([label, row.value, row.interval, row.precision, row.warmup, row.status])
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    room = max(_WIDTH - sum(width + 2 for width in widths[1:]), 0)
    widths[0] = min(widths[0], room)
    lines = [_line(row, widths) for row in cells]
    lines.insert(1, "-" * (sum(widths) + 2 * (len(widths) - 1)))
    return "\n".join(lines)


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
