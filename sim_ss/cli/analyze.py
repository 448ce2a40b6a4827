"""The command for output that is already in a file."""

import sys
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from sim_ss import shell
from sim_ss.cli import options
from sim_ss.errors import UsageError

File = Annotated[
    str | None,
    Argument(metavar="FILE", help="CSV, TSV, plain columns, .xlsx or .npy. - is standard input."),
]
Column = Annotated[
    list[str] | None,
    Option(
        metavar="C",
        help="A column to analyze, by name or by number from 1. Repeatable. "
        "[default: all that hold measurements]",
    ),
]
Time = Annotated[
    str | None,
    Option(
        metavar="C",
        help="The column of times. Each value is then a level that holds until the next row.",
    ),
]
Replication = Annotated[
    str | None, Option(metavar="C", help="The column that tells independent runs apart.")
]


def analyze(
    file: File = None,
    column: Column = None,
    time: Time = None,
    replication: Replication = None,
    warmup: options.Warmup = "auto",
    method: options.Method = None,
    confidence: options.Confidence = 0.95,
    quantile: options.Quantile = None,
    only: options.Only = None,
    everything: options.All = False,
    as_json: options.Json = False,
    report: options.Report = None,
    title: options.Title = None,
    time_unit: options.TimeUnit = None,
) -> None:
    """Estimate the long-run averages in a file of output from any simulator."""
    if file is None and sys.stdin.isatty():
        raise UsageError("Name a file, as in `sim-ss analyze waits.csv`, or pipe one in.")
    from sim_ss.files import read
    from sim_ss.files.source import name_of
    from sim_ss.views.results import results_of_data

    path = "-" if file is None else file
    analysis = options.analysis_from(warmup, method, confidence, quantile, only)
    options.check_report(report, Path(path))
    outputs, notes = read(path, column or (), time, replication)
    repeat = shell.joined(["sim-ss", *sys.argv[1:]])
    results = results_of_data(
        outputs, analysis, source=name_of(path), notes=tuple(notes), repeat=repeat
    )
    options.show(results, as_json, report, everything, title, time_unit)
