"""From a Table to each output's runs."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sim_ss.errors import UsageError
from sim_ss.files.cells import Kind, number, tidy
from sim_ss.files.clock import is_duration, seconds_in
from sim_ss.files.numbers import numbers_in, usual_kind
from sim_ss.files.table import Table, counted, listing, plain
from sim_ss.series import Array, Series

MAX_REPLICATIONS = 100_000

Rows = NDArray[np.intp] | slice

_CLOCK_NAME = re.compile(r"(t|(sim(ulation|ulated)?|env\.?)?(time|clock|now)|timestamp)([(\[].*)?")
_RUN_NAME = re.compile(r"(run|rep|repl|replication|replicate|seed|trial)(id|no|nr|number|#)?")
_SUMMARY = re.compile(r"(grand )?total|sum|mean|average|avg|std|stdev|count|min|max|median")


def outputs_of(
    table: Table, columns: Sequence[str], time: str | None, replication: str | None
) -> dict[str, list[Series]]:
    chosen = list(dict.fromkeys(map(table.find, columns)))
    clock, label = (None if name is None else table.find(name) for name in (time, replication))
    if (clock is not None and clock == label) or {clock, label} & set(chosen):
        raise UsageError("--column, --time and --replication must name different columns.")
    _drop_summaries(table)
    _drop_repeated_headers(table, allowed=label is not None)
    if table.cells.empty:
        raise UsageError("There are no rows of data. Check that the simulator wrote its results.")

    others = [column for column in range(len(table.header)) if column not in (clock, label)]
    hints = _hints(table, [c for c in others if c not in chosen], clock is None, label is None)
    chosen = chosen or _measured(table, [c for c in others if c not in hints] or others)
    table.notes += [hint for column, hint in hints.items() if column not in chosen]
    runs = _runs(table, label)
    times = None if clock is None else _times(table, clock, runs)
    return {table.name(column): _output(table, column, runs, times) for column in chosen}


def _output(table: Table, column: int, runs: list[Rows], times: list[Array] | None) -> list[Series]:
    cells, name = table.cells[column], table.name(column)
    if usual_kind(cells) is Kind.MOMENT:
        if not is_duration(cells):
            raise UsageError(f"The column {name!r} holds dates. Did you mean --time?")
        values = seconds_in(table, column)
        table.notes.append(f"The durations in {name!r} were read as seconds.")
    else:
        values = numbers_in(table, column)
    known = ~np.isnan(values)
    if not known.all():
        gaps = counted(int((~known).sum()), "missing value", table.place(int(known.argmin())))
        fate = "Those rows were left out of it" if times is None else "The level before holds there"
        table.notes.append(f"The column {name!r} has {gaps}. {fate}.")
    if times is None:
        return [Series.tally(values[rows][known[rows]]) for rows in runs]
    return [
        Series.level(values[rows][known[rows]], clock[known[rows]], float(clock[-1]))
        for rows, clock in zip(runs, times, strict=True)
    ]


def _measured(table: Table, columns: list[int]) -> list[int]:
    """The columns that hold measurements, when the user names none."""
    kinds = {column: usual_kind(table.cells[column]) for column in columns}
    numeric = [column for column in columns if kinds[column] is Kind.NUMBER]
    if not numeric:
        names = listing([table.name(column) for column in range(len(table.header))], 30)
        raise UsageError(
            f"No column of numbers is left to analyze. There are: {names}. "
            "Name one with --column to learn what is wrong with it."
        )
    measured = [column for column in numeric if not _is_index(table, column)] or numeric
    reasons = {
        Kind.NUMBER: "row numbers",
        Kind.MOMENT: "times",
        Kind.TEXT: "text",
        Kind.EMPTY: "empty",
    }
    left_out = [
        f"{table.name(column)!r} ({reasons[kinds[column]]})"
        for column in columns
        if column not in measured and (table.header[column] or kinds[column] is not Kind.EMPTY)
    ]
    if left_out:
        table.notes.append(f"Columns left out: {listing(left_out)}.")
    return measured


def _is_index(table: Table, column: int) -> bool:
    """Whether a column counts the rows, or is the index that pandas and R write with no name."""
    cells = table.cells[column]
    if cells.dtype.kind not in "iuf" or (cells % 1 > 0).any():
        return False
    if column == 0 and any(table.header) and re.fullmatch(r"|Unnamed: 0", table.header[0]):
        return True
    values = cells.to_numpy(float)
    # The count may start again with each replication.
    steps, restarts = np.diff(values) == 1, values[1:] == values[0]
    return len(values) > 3 and bool((steps | restarts).all()) and steps.mean() > 0.9


def _hints(table: Table, columns: list[int], no_time: bool, no_label: bool) -> dict[int, str]:
    """Notes on columns that look like a clock or a run's number. To ignore one can mislead."""
    hints = {}
    for column in columns:
        name, cells = table.name(column), table.cells[column]
        if no_label and _RUN_NAME.fullmatch(plain(name)) and 1 < cells.nunique() <= len(cells) / 2:
            hints[column] = (
                f"The column {name!r} was left out, and all rows were read as one run. "
                f"If it tells replications apart, add --replication {name!r}."
            )
        elif no_time and _CLOCK_NAME.fullmatch(plain(name)) and _mostly_rises(cells):
            hints[column] = (
                f"The column {name!r} was left out, and every row counts equally. If each row is "
                f"a level that holds until the next, like a queue's length, add --time {name!r}."
            )
    return hints


def _mostly_rises(cells: pd.Series) -> bool:
    cells = cells.iloc[:10_000]
    if usual_kind(cells) is Kind.MOMENT:
        return not is_duration(cells) or cells.astype(str).is_monotonic_increasing
    steps = pd.to_numeric(cells, errors="coerce").diff()
    return bool((steps > 0).sum() > 20 * (steps < 0).sum())


def _drop_summaries(table: Table) -> None:
    """Leave out last rows labelled Total or Mean, which would pass for observations."""
    tail = table.cells.iloc[-12:].to_numpy(object)
    labelled = [
        any(isinstance(cell, str) and _SUMMARY.fullmatch(tidy(cell).rstrip(":")) for cell in row)
        for row in tail
    ]
    if labelled and labelled[-1] and labelled == sorted(labelled) and not labelled[0]:
        rows = np.zeros(len(table.cells), bool)
        rows[-len(labelled) :] = labelled
        table.drop(rows, "summary row")


def _drop_repeated_headers(table: Table, allowed: bool) -> None:
    """Files that were joined end to end hold several runs, which must not be read as one."""
    named = [column for column, name in enumerate(table.header) if name]
    if not named or any(table.cells[column].dtype.kind != "O" for column in named):
        return
    rows = np.logical_and.reduce([table.cells[c] == table.header[c] for c in named])
    if rows.any() and not allowed:
        raise UsageError(
            f"At {table.place(int(rows.argmax()))}, the header comes again. If a new run starts "
            "there, add a column that numbers the runs and name it with --replication. "
            "If not, remove the line."
        )
    table.drop(rows, "repeated header")


def _runs(table: Table, column: int | None) -> list[Rows]:
    """The rows of each replication, in the order of the file."""
    codes = table.runs
    if column is not None:
        written, labels = pd.factorize(table.cells[column])
        if len(labels) > MAX_REPLICATIONS:
            raise UsageError(
                f"The column {table.name(column)!r} has {len(labels):,} different values, over "
                f"the limit of {MAX_REPLICATIONS:,} replications. Name the one that numbers runs."
            )
        codes = np.append(pd.factorize(pd.Series(map(_label, labels), dtype=object))[0], -1)[
            written
        ]
        if (codes < 0).any():
            raise table.error(
                int(codes.argmin()), column, "names no replication. Give every row its run."
            )
    if codes is None:
        return [slice(None)]
    return list(np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1]))


def _label(cell: object) -> object:
    """The same for 1, 1.0 and " 1", and for "A" and "a "."""
    text = tidy(str(cell))
    if text.isdecimal():
        return int(text)  # a seed may have more digits than a float
    value = number(text, ".")
    return text if value is None else value


def _times(table: Table, column: int, runs: list[Rows]) -> list[Array]:
    """Each run's clock."""
    cells, name = table.cells[column], table.name(column)
    kind = usual_kind(cells)
    is_number = kind in (Kind.NUMBER, Kind.EMPTY)
    times = numbers_in(table, column) if is_number else seconds_in(table, column)
    if (missing := np.isnan(times)).any():
        raise table.error(int(missing.argmax()), column, "is no time. Give every row its time.")
    clocks = [times[rows] for rows in runs]
    for rows, clock in zip(runs, clocks, strict=True):
        if (falls := clock[1:] < clock[:-1]).any():
            raise table.error(
                int(np.arange(len(times))[rows][falls.argmax() + 1]),
                column,
                "is earlier than the time before it. Sort the rows by time or, if a new run "
                "starts there, name the column that numbers the runs with --replication.",
            )
    if all(clock[0] == clock[-1] for clock in clocks):
        raise UsageError(f"No time passes in the column {name!r}. Name the clock with --time.")
    if not is_number or any(clock[0] for clock in clocks):
        unit = "" if is_number else " in seconds"
        table.notes.append(f"Time is counted{unit} from the first row of each run.")
    return [clock - clock[0] for clock in clocks]
