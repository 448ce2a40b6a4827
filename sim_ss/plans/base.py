"""What a sampling plan is, and what it is given."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Protocol, TypeVar, runtime_checkable

from sim_ss.errors import UsageError
from sim_ss.estimates import Estimate
from sim_ss.estimation.analysis import Analysis
from sim_ss.estimation.long_runs import LongRuns
from sim_ss.execution.pace import FINE
from sim_ss.execution.simulation import Brief
from sim_ss.execution.stage import Model
from sim_ss.intervals.base import IntervalMethod
from sim_ss.recording import Recording
from sim_ss.scripts.script import Script
from sim_ss.views.results import Results, results_of
from sim_ss.workers.sharing import Workers

T = TypeVar("T")
Progress = Callable[[float, str], None]
"""Is told the share of the work that is done, and a few words on it."""

_ALL_CELLS = 2**18  # for one output, over all runs
_COARSEST = 8


@runtime_checkable
class Plan(Protocol):
    def run(self, experiment: Experiment) -> Results:
        """Spend the simulation effort, and say what was found."""


def silent(share: float, words: str) -> None:
    """No progress display."""


@dataclass(frozen=True)
class Experiment:
    """All that the user chose, but for the plan."""

    model: Model
    seed: int
    analysis: Analysis
    workers: Workers = 1
    progress: Progress = silent

    def findings(
        self,
        estimates: Mapping[str, Estimate],
        notes: Sequence[str] = (),
        simulated_time: float | None = None,
    ) -> Results:
        """For a plan that makes its own estimates."""
        settings = self.analysis.settings()
        return Results(
            estimates, {}, tuple(notes), simulated_time=simulated_time, settings=settings
        )

    def brief(self, runs: int = 1) -> Brief:
        """What each of so many runs is to record."""
        fineness = max(FINE // math.isqrt(runs), _COARSEST)
        return Brief(self.analysis.selection, self.analysis.fixed_warmup or 0, fineness)

    def analyze(
        self, recordings: Sequence[Recording], default: IntervalMethod | None = None, **about: Any
    ) -> Results:
        """For a plan that has a recording of each run."""
        self.check_observed(recordings)
        about.setdefault("simulated_time", sum(recording.time for recording in recordings))
        return results_of(LongRuns(recordings, self.analysis, default), **about)

    def check_observed(self, recordings: Sequence[Recording]) -> None:
        if any(
            recording.outputs.keys() - recording.rejected or recording.unobserved
            for recording in recordings
        ):
            return
        remedy = (
            "Name what to follow with --watch: a list of results, as in --watch waits, or any "
            'expression, as in --watch "len(queue)". From Python, use Script(path, watch=[...]).'
            if isinstance(self.model, Script)
            else "Make its resources with the env that it is given, or record outputs with "
            "ss.tally(env, name) and ss.level(env, name)."
        )
        stop = "".join(
            f" {recording.stop.sentence}" for recording in recordings[:1] if recording.stop
        )
        raise UsageError(
            f"The model has no SimPy resource, no process that is started again and again, and no "
            f"growing list or counter, so there is nothing to estimate. {remedy}{stop}"
        )

    def gather(self, results: Iterable[tuple[int, T]], count: int, noun: str) -> list[T]:
        """Numbered results in order, showing progress as they come."""
        gathered = {}
        self.progress(0, f"0 of {count} {noun}")
        for number, result in results:
            gathered[number] = result
            self.progress(len(gathered) / count, f"{len(gathered)} of {count} {noun}")
        return [gathered[number] for number in range(1, count + 1)]


def cells_each(runs: int) -> int:
    """How large a summary each of so many runs may send back."""
    return min(max(_ALL_CELLS // runs, 256), 2**16)
