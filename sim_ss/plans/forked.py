"""One warm-up, continued in many branches: Glynn's (1988) non-rectangular plan."""

from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial

from sim_ss.deletion.automatic import find_warmup
from sim_ss.deletion.empirical_pi import EmpiricalPi
from sim_ss.errors import check_count, check_positive
from sim_ss.estimation.analysis import Analysis
from sim_ss.estimation.copies import share_inputs
from sim_ss.estimation.drift import trend
from sim_ss.execution.simulation import Brief, Simulation
from sim_ss.execution.stage import Model, stage
from sim_ss.intervals.automatic import assess
from sim_ss.intervals.branches import BranchInterval
from sim_ss.plans.base import Experiment, Progress, cells_each, silent
from sim_ss.plans.rectangular import Rectangular, replicate
from sim_ss.recording import Recording
from sim_ss.series import Series
from sim_ss.views.results import Results
from sim_ss.workers import forks
from sim_ss.workers.sharing import share_out

_TRUNK_SHARES = (1 / 64, 1 / 32, 1 / 16, 1 / 8, 1 / 4)
_TRUNK_CELLS = 256


@dataclass(frozen=True)
class Forked:
    """Warm up once in a *trunk*, then spend the rest of the `budget` in `branches` from its end.

    A numeric warm-up is the trunk's length. Otherwise the trunk is doubled from 1/64 of the budget
    until its outputs have settled, up to a quarter of the budget.
    """

    budget: float
    branches: int = 8

    def __post_init__(self) -> None:
        check_positive("budget", self.budget)
        check_count("branches", self.branches, 2)

    def run(self, experiment: Experiment) -> Results:
        analysis, workers = experiment.analysis, experiment.workers
        analysis.check_fits([self.budget] * self.branches)
        # Forks of this process are workers too, and need no warm-up of their own.
        at_once = workers if isinstance(workers, int) and forks.can_fork() else 1
        job = _Branching(
            self, experiment.model, experiment.brief(), experiment.seed, analysis, at_once
        )
        if at_once == workers:
            done = job(range(1, self.branches + 1), experiment.progress)
        else:
            done = share_out(job, self.branches, workers, 1)
        branches = experiment.gather(done, self.branches, "branches")

        trunk = branches[0].trunk
        if trunk.stop:
            return experiment.analyze([trunk])
        recordings = [branch.recording for branch in branches]
        if share_inputs(recordings) and recordings[0].delays != recordings[1].delays:
            return self._in_one_run(experiment)
        notes = [f"A trunk of {trunk.time:g} was continued in {self.branches} branches."]
        if any(branch.replayed for branch in branches):
            notes.append(
                "A snapshot by os.fork is not safe here, so the warm-up was replayed for each "
                "branch. The numbers are the same."
            )
        if analysis.method is not None:
            notes.append(
                "The method named treats branches as independent, though they share a snapshot. "
                "With short branches its interval is too narrow; the default allows for that."
            )
        spent = trunk.time + sum(recording.time - trunk.time for recording in recordings)
        warmed = replace(experiment, analysis=replace(analysis, warmup=trunk.time))
        results = warmed.analyze(recordings, BranchInterval(), notes=notes, simulated_time=spent)
        series = {
            name: [
                _after_trunk(
                    None if name in analysis.selection.terms else trunk.outputs.get(name), run
                )
                for run in runs
            ]
            for name, runs in results.series.items()
        }
        return replace(results, series=series, settings=analysis.settings())

    def _in_one_run(self, experiment: Experiment) -> Results:
        note = (
            "The model draws its random numbers in blocks, which all branches would share. So the "
            "budget went to one long run instead."
        )
        return experiment.analyze(replicate(Rectangular(self.budget, 1), experiment), notes=[note])


@dataclass(frozen=True)
class _Branch:
    trunk: Recording
    recording: Recording
    replayed: bool


@dataclass
class _Branching:
    """The work of one process: a trunk and some of its branches."""

    plan: Forked
    model: Model
    brief: Brief
    seed: int
    analysis: Analysis
    at_once: int

    def __call__(
        self, numbers: Sequence[int], progress: Progress = silent
    ) -> Iterator[tuple[int, _Branch]]:
        def fork(simulation: Simulation) -> list[tuple[int, _Branch]]:
            trunk, done = self._grow_trunk(simulation), []
            if not forks.can_fork():  # asked now, as the model may have started a thread
                number = remaining[0]
                return [(number, _Branch(trunk, self._grow_branch(simulation, number), True))]
            work = partial(self._grow_branch, simulation)
            with closing(forks.in_forks(work, remaining, self.at_once)) as branches:
                for number, recording in branches:
                    done.append((number, _Branch(trunk, recording, False)))
                    progress(len(done) / len(numbers), f"{len(done)} of {len(numbers)} branches")
            return done

        remaining = list(numbers)
        with stage(self.model, self.brief) as ready:
            while remaining:
                with ready.play((self.seed, "the trunk")) as simulation:
                    done = dict(fork(simulation))
                remaining = [number for number in remaining if number not in done]
                yield from done.items()

    def _grow_trunk(self, simulation: Simulation) -> Recording:
        fixed = self.analysis.fixed_warmup
        doublings = [share * self.plan.budget for share in _TRUNK_SHARES]
        for length in doublings if fixed is None else [fixed]:
            simulation.run_until(length)
            trunk = simulation.recording()
            if fixed is not None or trunk.stop or self._is_warm(trunk):
                break
        simulation.recorder.forget()
        simulation.randomness.find()
        return trunk if trunk.stop else trunk.summary(_TRUNK_CELLS)

    def _grow_branch(self, simulation: Simulation, number: int) -> Recording:
        trunk = simulation.time
        simulation.reseed((self.seed, "branch", number))
        if number <= 2:
            simulation.pace.log_delays()
        simulation.run_until(trunk + (self.plan.budget - trunk) / self.plan.branches)
        return simulation.recording().summary(cells_each(self.plan.branches))

    def _matters(self, name: str, trunk: Recording) -> bool:
        selection = self.analysis.selection
        if selection.is_everything:
            return trunk.role(name) in ("named", "resource", "process")
        return name in selection.mentioned or selection.wants(name)

    def _is_warm(self, trunk: Recording) -> bool:
        runs = [
            run
            for name, run in trunk.outputs.items()
            if self._matters(name, trunk) and run.weight and run.bounds[0] < run.bounds[1]
        ]
        rule = self.analysis.warmup
        if isinstance(rule, EmpiricalPi) and trunk.levels():
            return rule.joint_cuts([trunk.levels()])[0] < trunk.time / 4
        if not isinstance(rule, str | int | float):
            return all(rule.cuts([run])[0] < trunk.time / 4 for run in runs)
        return all(_has_settled(run) for run in runs)


def _has_settled(run: Series) -> bool:
    assessment = assess([run])
    return assessment.periodic or (
        assessment.shortfall < 10
        and find_warmup([run], eager=False).time < run.end / 4
        and not trend([run]).suspect
    )


def _after_trunk(trunk: Series | None, branch: Series) -> Series:
    """A branch with its history, for plots."""
    return branch if trunk is None else Series.join([trunk, branch])
