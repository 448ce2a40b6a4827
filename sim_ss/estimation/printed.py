"""From the lines that a script printed in each run to outputs, one for each figure in them.

What is the same in every run is text: a heading, or a label such as the 4 of "within 4 h". What
differs is a figure. A line is known from run to run by its words and by the heading above it.
"""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from sim_ss.causes import cause
from sim_ss.estimation.independent import Column
from sim_ss.outcome import Line, Outcome

Spot = tuple[tuple[str, ...], int]
"""A line's words, and which of its numbers."""

_MOST_FIGURES = 16  # in a line: more are a list of values
_TIMING = re.compile(
    r"elapsed|took|wall|cpu|run ?time|execution|computation|real time", re.IGNORECASE
)
_COARSE = 0.6  # standard deviations of a figure, in its last digit, under which rounding biases it


@dataclass
class _Entry:
    """One line, in all the runs that printed it."""

    headings: tuple[Line, ...]
    """The lines above it that are the same in every run."""
    lead: str
    """The line before it, if it is known by that."""
    lines: dict[int, Line] = field(default_factory=dict)

    @property
    def first(self) -> Line:
        return next(iter(self.lines.values()))

    def varying(self) -> list[int]:
        texts = zip(*([n.text for n in line.numbers] for line in self.lines.values()), strict=True)
        return [at for at, seen in enumerate(texts) if len(set(seen)) > 1]


def clock_spots(plain: Outcome, skewed: Outcome) -> set[Spot]:
    """The numbers that differ between two executions of the same run, on different wall clocks."""

    def numbers(outcome: Outcome) -> dict[Spot, list[str]]:
        texts: dict[Spot, list[str]] = defaultdict(list)
        for line in outcome.lines:
            for at, number in enumerate(line.numbers):
                texts[line.words, at].append(number.text)
        return texts

    one, other = numbers(plain), numbers(skewed)
    spots = {spot for spot in one if one[spot] != other.get(spot)}
    # A difference of datetimes can't be skewed, and may be too coarse to differ by itself.
    return spots | {
        (words, at)
        for words, at in one
        if _TIMING.search(words[at]) and re.match(r" ?(s|ms|sec|h$)", words[at + 1])
    }


def printed_columns(
    outcomes: Sequence[Outcome], scenarios: Sequence[str], from_clock: Collection[Spot]
) -> tuple[dict[str, Column], list[str]]:
    """The outputs, and notes on what was left out. `scenarios` names that of each simulation."""
    entries, listings = _align(outcomes)
    timings: list[str] = []
    found: list[tuple[str, _Entry, int]] = []
    headers = {" ".join(_header(entry)) for entry in entries} - {""}
    for entry in entries:
        if any(_template(entry.first, None, []).endswith(header) for header in headers):
            continue
        words, varying = entry.first.words, entry.varying()
        figures = [at for at in varying if (words, at) not in from_clock]
        if len(varying) > _MOST_FIGURES or _is_shuffled(entry, varying):
            listings.append(_template(entry.first, None, varying))
            continue
        timings += [
            _template(entry.first, at, varying)
            for at in range(len(words) - 1)
            if (words, at) in from_clock
        ]
        for at in figures if varying else _fixed_figure(entry, from_clock):
            if not all(math.isnan(line.numbers[at].value) for line in entry.lines.values()):
                found.append((_name(entry, at, varying), entry, at))
    order = {(id(entry), at): place for place, (_, entry, at) in enumerate(found)}
    named = sorted(
        _named(found, scenarios).items(), key=lambda item: order[id(item[1][0][0]), item[1][0][1]]
    )
    columns = {name: _column(parts, len(outcomes)) for name, parts in named}
    left_out = {
        "Lines whose number or order differs from run to run": listings,
        "Times from the wall clock": timings,
    }
    return columns, [_left_out(what, texts) for what, texts in left_out.items() if texts]


def _left_out(what: str, templates: Sequence[str]) -> str:
    example = next((repr(t) for t in templates if re.search(r"\w", t)), "the rows of a table")
    return f"{what} were left out, such as {example}."


def _align(outcomes: Sequence[Outcome]) -> tuple[list[_Entry], list[str]]:
    """The lines that can be followed from run to run, and the templates of those that can't."""
    counts = [Counter(line[:2] for line in outcome.lines) for outcome in outcomes]
    steady = {text for text, count in counts[0].items() if all(c[text] == count for c in counts)}
    led = _led(outcomes, steady)
    places: dict[object, list[_Entry]] = defaultdict(list)
    entries: list[tuple[object, _Entry]] = []
    for run, outcome in enumerate(outcomes):
        headings: tuple[Line, ...] = ()
        seen: Counter[object] = Counter()
        for number, line in enumerate(outcome.lines):
            lead = _blanked(outcome.lines[number - 1]) if line.words in led else ""
            if line.numbers:
                place = len(headings), line.words, lead
                if seen[place] == len(places[place]):
                    places[place].append(_Entry(headings, lead))
                    entries.append((place, places[place][-1]))
                places[place][seen[place]].lines[run] = line
                seen[place] += 1
            if line[:2] in steady and len(outcomes) > 1:
                headings += (line,)
    # Lines for each customer, say, of which the first is no figure of the run.
    listings = {
        place
        for place, alike in places.items()
        if len(alike) > 1 and len(alike[-1].lines) < len(outcomes)
    }
    return (
        [entry for place, entry in entries if place not in listings],
        [_blanked(entry.first) for place, entry in entries if place in listings],
    )


def _led(outcomes: Sequence[Outcome], steady: Collection[object]) -> set[tuple[str, ...]]:
    """The repeated lines that always follow one of their own, such as one naming a product."""
    uses = [Counter(line.words for line in outcome.lines) for outcome in outcomes]
    repeated = {words for counted in uses for words, count in counted.items() if count > 1}
    return repeated - {
        line.words
        for outcome in outcomes
        for before, line in zip([None, *outcome.lines], outcome.lines, strict=False)
        if before is None or before.words in repeated or before[:2] in steady
    }


def _is_shuffled(entry: _Entry, varying: Sequence[int]) -> bool:
    """Whether it is a row of a table that is sorted by chance, so that its label differs."""
    words, numbers = entry.first.words, [line.numbers[0] for line in entry.lines.values()]
    is_row = len(words) > 2 and not "".join(words).strip()
    return is_row and 0 in varying and not any(n.unit for n in numbers) and bool(_header(entry))


def _fixed_figure(entry: _Entry, from_clock: Collection[Spot]) -> list[int]:
    """Of a line that never differs: its last number, if that is set off as a result is."""
    words, at = entry.first.words, len(entry.first.numbers) - 1
    is_heading = bool(re.search(r"[-=*#]{2}|:$", words[-1]) or re.match(r"[-=*#]{2}", words[0]))
    is_result = bool(entry.first.after or re.search(r"[:=] ?\W?$", words[at]))
    return [at] if is_result and not is_heading and (words, at) not in from_clock else []


def _template(line: Line, at: int | None, varying: Collection[int]) -> str:
    """The line with # for one number, or for all that vary, and _ for the others that do."""
    marks = (
        "#"
        if place == at or (at is None and place in varying)
        else "_"
        if place in varying
        else number.text
        for place, number in enumerate(line.numbers)
    )
    return "".join(word + mark for word, mark in zip(line.words, [*marks, ""], strict=True))


def _blanked(line: Line) -> str:
    return _template(line, None, range(len(line.numbers)))


def _header(entry: _Entry) -> list[str]:
    """The names of the columns, if the line is a row of a table."""
    count = len(entry.first.numbers)
    if count < 2 or "".join(entry.first.words[1:]).strip(" |"):
        return []
    above = [
        line for line in reversed(entry.headings[-3:]) if re.search(r"[^\W\d]", "".join(line.words))
    ]
    # Names may hold spaces, and pandas gives the name of the index a line under the indented ones.
    spaced = sorted(above, key=lambda line: bool(line.cells[0]))
    for names in (
        *([cell for cell in line.cells if cell] for line in spaced),
        *(_template(line, None, []).split() for line in above),
    ):
        if abs(len(names) - count) <= 1 and (len(names) > 1 or not spaced[0].cells[0]):
            return names[-count:]
    return []


def _name(entry: _Entry, at: int, varying: Sequence[int]) -> str:
    line, header = entry.first, _header(entry)
    place = at - len(line.numbers) + len(header)
    if not header or place < 0:
        return _template(line, at, varying)
    labels = [
        line.words[0].strip(" |"),
        *(n.text for n in line.numbers[: min(varying or [at])][:1]),
    ]
    has_index = not labels[0] or len(header) < len(line.numbers)
    return f"{' '.join(filter(None, labels[: 1 + has_index]))} {header[place]}: #".strip()


def _named(
    found: Sequence[tuple[str, _Entry, int]], scenarios: Sequence[str]
) -> dict[str, list[tuple[_Entry, int]]]:
    """The script's own replications share a name, and all else gets one of its own."""
    is_repeated = len(set(scenarios)) < len(scenarios)
    shapes: dict[tuple[object, ...], list[tuple[str, _Entry, int]]] = defaultdict(list)
    for name, entry, at in found:
        after = min(entry.first.after, len(scenarios))
        shapes[entry.first.words, at, scenarios[after - 1] if after else None].append(
            (name, entry, at)
        )
    groups: dict[str, list[list[tuple[_Entry, int]]]] = defaultdict(list)
    for (_, _, scenario), members in shapes.items():
        afters = [entry.first.after for _, entry, _ in members]
        passes = len(set(afters))
        each = len(members) // passes
        if (
            is_repeated
            and passes == scenarios.count(str(scenario)) > 1
            and set(Counter(afters).values()) == {each}
        ):
            for part in (members[start::each] for start in range(each)):
                if _is_label([entry for _, entry, _ in part], part[0][2]):
                    continue
                first, at = part[0][1].first, part[0][2]
                differing = {
                    p
                    for _, e, _ in part
                    for p, n in enumerate(e.first.numbers)
                    if n.text != first.numbers[p].text
                }
                groups[_template(first, at, differing | {*part[0][1].varying()})].append(
                    [(e, at) for _, e, _ in part]
                )
        else:
            for name, entry, at in members:
                groups[name].append([(entry, at)])
    return {
        label: parts
        for name, alike in groups.items()
        for label, parts in zip(
            _told_apart(name, [parts[0][0] for parts in alike], scenarios), alike, strict=True
        )
    }


def _is_label(entries: Sequence[_Entry], at: int) -> bool:
    """Whether the number only tells the script's replications apart, as in "Run 3"."""
    is_fixed = not any(at in entry.varying() for entry in entries)
    return is_fixed and len({entry.first.numbers[at].text for entry in entries}) > 1


def _told_apart(name: str, entries: Sequence[_Entry], scenarios: Sequence[str]) -> Iterator[str]:
    if len(entries) == 1:
        return iter([name])
    titles = [[_template(h, None, []).strip("-=*#_ :") for h in e.headings] for e in entries]
    above = [[title for title in reversed(own) if re.search(r"\w", title)] for own in titles]
    options = [
        [f"{h[back]}: {name}" if back < len(h) else name for h in above] for back in range(8)
    ]
    labels = [scenarios[min(e.first.after, len(scenarios)) - 1] for e in entries]
    options += [
        [f"{e.lead.partition('#')[0].strip(' :')}: {name}" if e.lead else name for e in entries]
    ]
    options += [
        [name + label for label in labels],
        [f"{name} ({n + 1})" for n in range(len(entries))],
    ]
    return iter(next(names for names in options if len(set(names)) == len(names)))


def _column(parts: Sequence[tuple[_Entry, int]], runs: int) -> Column:
    values = np.full((runs, len(parts)), np.nan)
    for column, (entry, at) in enumerate(parts):
        values[list(entry.lines), column] = [
            line.numbers[at].value for line in entry.lines.values()
        ]
    values[np.isinf(values)] = np.nan
    counts = np.sum(~np.isnan(values), axis=1).astype(float)
    figures = np.nansum(values, axis=1) / np.where(counts > 0, counts, np.nan)
    units = [line.numbers[at].unit for entry, at in parts for line in entry.lines.values()]
    unit, seen = min(filter(None, units), default=0.0), values[~np.isnan(values)]
    # A whole number is a count if it is ever 0, and else it may have been rounded.
    unit = unit or float(len(seen) > 0 and np.abs(seen).min() > 0)
    is_coarse = len(seen) > 0 and seen.std() < _COARSE * unit
    causes = [cause("rounded", unit=unit)] if is_coarse else []
    if (printed := int(np.count_nonzero(counts))) < runs:
        causes.append(cause("sometimes.printed", printed=printed, runs=runs))
    return Column(
        figures, counts, "printed", rounding=unit if is_coarse else 0.0, causes=tuple(causes)
    )
