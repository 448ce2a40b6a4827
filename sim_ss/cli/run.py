"""The commands that simulate."""

import os
import shlex
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import sim_ss
from sim_ss.cli import options
from sim_ss.errors import UsageError


class PlanName(StrEnum):
    sequential = "sequential"
    rectangular = "rectangular"
    forked = "forked"


Precision = Annotated[
    float | None, Option(help="Run until intervals are this share of their values. [default: 0.05]")
]
MaxSeconds = Annotated[
    float | None, Option(help="The time limit for reaching the precision. [default: 30]")
]
Budget = Annotated[
    float | None,
    Option(metavar="T", help="Simulated time in all, for a rectangular or forked plan."),
]
Replications = Annotated[
    int | None, Option(metavar="M", help="How many replications or branches. [default: 10 or 8]")
]
Seed = Annotated[int | None, Option(metavar="N", help="Controls all the script's randomness.")]
Workers = Annotated[int, Option(metavar="N", help="Local processes to share the runs.")]
Scheduler = Annotated[
    str | None, Option(metavar="ADDRESS", help="Share the runs on this Dask cluster.")
]
Watch = Annotated[
    list[str] | None,
    Option(
        metavar="EXPR",
        help='Also follow an expression, such as "len(queue)" or "line = len(queue)". Repeatable.',
    ),
]
AtRun = Annotated[int, Option(metavar="N", help="Take over at the script's Nth run.")]


def run(
    script: Annotated[Path, Argument(metavar="SCRIPT", help="A .py, .ipynb or .qmd file.")],
    arguments: Annotated[list[str] | None, Argument(metavar="[-- SCRIPT ARGUMENTS]")] = None,
    plan: Annotated[
        PlanName | None, Option(help="How to spend the effort. [default: sequential]")
    ] = None,
    precision: Precision = None,
    max_seconds: MaxSeconds = None,
    budget: Budget = None,
    replications: Replications = None,
    warmup: options.Warmup = "auto",
    method: options.Method = None,
    confidence: options.Confidence = 0.95,
    quantile: options.Quantile = None,
    seed: Seed = None,
    workers: Workers = 1,
    scheduler: Scheduler = None,
    watch: Watch = None,
    only: options.Only = None,
    measure: options.Measure = None,
    by: options.By = None,
    at_run: AtRun = 1,
    everything: options.All = False,
    as_json: options.Json = False,
    report: options.Report = None,
) -> None:
    """Estimate the long-run averages of an unchanged SimPy script."""
    from sim_ss.api import conduct, prepare

    model = sim_ss.Script(script, arguments or (), watch or (), at_run)
    chosen = _plan(plan, precision, max_seconds, budget, replications)
    analysis = options.analysis_from(warmup, method, confidence, quantile, only, measure, by)
    options.check_report(report, script)
    with _simulating(workers, scheduler) as pool:
        results = conduct(prepare(model, seed, analysis, pool), chosen)
    words = ["sim-ss", *sys.argv[1:]]
    if seed is None:
        end = words.index("--") if "--" in words else len(words)
        words[end:end] = ["--seed", str(results.seed)]
    options.show(replace(results, repeat=shlex.join(words)), as_json, report, everything)


def compare(
    scenarios: Annotated[
        list[str],
        Argument(
            metavar="SCENARIO...",
            help="Scripts, each with any arguments in the same quotes: 'bank.py 3'.",
        ),
    ],
    precision: Precision = None,
    max_seconds: MaxSeconds = None,
    budget: Budget = None,
    replications: Replications = None,
    warmup: options.Warmup = "auto",
    confidence: options.Confidence = 0.95,
    seed: Seed = None,
    workers: Workers = 1,
    scheduler: Scheduler = None,
    watch: Watch = None,
    only: options.Only = None,
    at_run: AtRun = 1,
    as_json: options.Json = False,
) -> None:
    """Say which differences from the first scenario are real."""
    commands = {
        text: [text] if Path(text).is_file() else shlex.split(text) or [""] for text in scenarios
    }
    models = {text: sim_ss.Script(c[0], c[1:], watch or (), at_run) for text, c in commands.items()}
    plan = _plan(None, precision, max_seconds, budget, replications)
    rule = options.analysis_from(warmup, None, confidence, None, only).warmup
    with _simulating(workers, scheduler) as pool:
        found = sim_ss.compare(
            models,
            plan,
            seed=seed,
            warmup=rule,
            confidence=confidence,
            only=only or (),
            workers=pool,
        )
    options.emit(found.to_json() if as_json else str(found))


def _plan(
    name: PlanName | None,
    precision: float | None,
    max_seconds: float | None,
    budget: float | None,
    count: int | None,
) -> Any:
    given = {"precision": precision, "max_seconds": max_seconds}
    given = {key: value for key, value in given.items() if value is not None}
    fixed = budget is not None or count is not None
    if name == PlanName.sequential or not (name or fixed):
        if fixed:
            raise UsageError(
                "The sequential plan chooses its own length. For --budget and --replications, use "
                "--plan rectangular or --plan forked."
            )
        return sim_ss.Sequential(**given)  # type: ignore[arg-type]
    if budget is None:
        raise UsageError("This plan needs --budget, the simulated time over all its runs.")
    if given:
        raise UsageError(
            "--precision and --max-seconds belong to the sequential plan. With --budget the "
            "length is fixed, so leave them out."
        )
    kind: Any = sim_ss.Forked if name == PlanName.forked else sim_ss.Rectangular
    return kind(budget) if count is None else kind(budget, count)


@contextmanager
def _simulating(workers: int, scheduler: str | None) -> Iterator[Any]:
    """Yields the workers. Meanwhile nothing reaches standard output, not even from C or a child."""
    from sim_ss.workers.sharing import dask_cluster

    if scheduler and workers != 1:
        raise UsageError("With --scheduler the cluster has the workers, so leave out --workers.")
    with ExitStack() as stack:
        saved = os.dup(1)
        stack.callback(os.close, saved)
        stack.callback(os.dup2, saved, 1)
        stack.callback(sys.stdout.flush)
        os.dup2(stack.enter_context(Path(os.devnull).open("wb")).fileno(), 1)
        yield stack.enter_context(dask_cluster(scheduler)) if scheduler else workers
