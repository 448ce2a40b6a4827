"""Independent replications of equal length."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from sim_ss.errors import UsageError, check_count, check_positive
from sim_ss.execution.simulation import Brief
from sim_ss.execution.stage import Model, stage
from sim_ss.plans.base import Experiment, cells_each
from sim_ss.recording import Recording
from sim_ss.views.results import Results
from sim_ss.workers.sharing import share_out


@dataclass(frozen=True)
class Rectangular:
    """Share a `budget` of simulated time equally among independent `replications`.

    Each pays for its own warm-up. `starts` holds keyword arguments for the model, which the
    replications take in turn. A script gets them on its command line, as --name=value.
    """

    budget: float
    replications: int = 10
    starts: Sequence[Mapping[str, Any]] | None = None

    def __post_init__(self) -> None:
        check_positive("budget", self.budget)
        check_count("replications", self.replications)
        if self.starts is not None and not (
            isinstance(self.starts, Sequence)
            and 0 < len(self.starts) <= self.replications
            and all(isinstance(start, Mapping) for start in self.starts)
        ):
            raise UsageError(
                f"starts must be a list of 1 to {self.replications} dictionaries of keyword "
                f'arguments for the model, such as [{{"waiting": 0}}, {{"waiting": 20}}], '
                f"not {self.starts!r}."
            )

    def run(self, experiment: Experiment) -> Results:
        count, length = self.replications, self.budget / self.replications
        notes = [f"The budget was shared among {count} runs of {length:g}."] if count > 1 else []
        return experiment.analyze(replicate(self, experiment), notes=notes)


def replicate(plan: Rectangular, experiment: Experiment) -> list[Recording]:
    count = plan.replications
    experiment.analysis.check_fits([plan.budget / count] * count)
    job = partial(_replications, plan, experiment.model, experiment.brief(count), experiment.seed)
    return experiment.gather(share_out(job, count, experiment.workers, 4), count, "replications")


def _replications(
    plan: Rectangular, model: Model, brief: Brief, seed: int, numbers: Sequence[int]
) -> Iterator[tuple[int, Recording]]:
    starts = plan.starts or [{}]
    with stage(model, brief) as ready:
        for number in numbers:
            start = starts[(number - 1) % len(starts)]
            with ready.play((seed, "replication", number), start) as simulation:
                if number <= 2 <= plan.replications:
                    simulation.pace.log_delays()
                simulation.run_until(plan.budget / plan.replications)
                recording = simulation.recording().summary(cells_each(plan.replications))
            yield number, recording
