"""Steady-state estimates with confidence intervals that hold, for SimPy models."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

# Names load on first use, so that `sim-ss --help` and a worker's start don't pay for them all.
_HOMES = {
    "api": ["analyze", "run"],
    "comparison": ["compare"],
    "deletion.base": ["DeletionRule"],
    "deletion.empirical_pi": ["EmpiricalPi"],
    "deletion.mser": ["MSER"],
    "errors": ["ModelError", "UsageError"],
    "estimation.analysis": ["estimate"],
    "scripts.script": ["Script"],
    "intervals.area": ["Area", "PermutedArea"],
    "intervals.base": ["IntervalMethod"],
    "intervals.batching": [
        "BatchMeans",
        "OverlappingBatchMeans",
        "ReplicatedBatchMeans",
        "Replications",
    ],
    "intervals.cramer_von_mises": ["CramerVonMises"],
    "intervals.maximum": ["Maximum", "PermutedMaximum"],
    "intervals.regenerative": ["Regenerative"],
    "intervals.spectral": ["Spectral"],
    "markov": ["MarkovModel"],
    "observers": ["level", "observe", "tally"],
    "plans.base": ["Plan"],
    "plans.forked": ["Forked"],
    "plans.rectangular": ["Rectangular"],
    "plans.rotation": ["Rotation"],
    "plans.sequential": ["Sequential"],
    "estimates": ["Estimate"],
    "series": ["Series"],
    "views.comparison": ["Comparison"],
    "views.results": ["Results"],
}
_SUBMODULES = ["plot", "textbook", "theory"]

if TYPE_CHECKING:
    from sim_ss import plot as plot
    from sim_ss import textbook as textbook
    from sim_ss import theory as theory
    from sim_ss.api import analyze, run
    from sim_ss.comparison import compare
    from sim_ss.deletion.base import DeletionRule
    from sim_ss.deletion.empirical_pi import EmpiricalPi
    from sim_ss.deletion.mser import MSER
    from sim_ss.errors import ModelError, UsageError
    from sim_ss.estimates import Estimate
    from sim_ss.estimation.analysis import estimate
    from sim_ss.intervals.area import Area, PermutedArea
    from sim_ss.intervals.base import IntervalMethod
    from sim_ss.intervals.batching import (
        BatchMeans,
        OverlappingBatchMeans,
        ReplicatedBatchMeans,
        Replications,
    )
    from sim_ss.intervals.cramer_von_mises import CramerVonMises
    from sim_ss.intervals.maximum import Maximum, PermutedMaximum
    from sim_ss.intervals.regenerative import Regenerative
    from sim_ss.intervals.spectral import Spectral
    from sim_ss.markov import MarkovModel
    from sim_ss.observers import level, observe, tally
    from sim_ss.plans.base import Plan
    from sim_ss.plans.forked import Forked
    from sim_ss.plans.rectangular import Rectangular
    from sim_ss.plans.rotation import Rotation
    from sim_ss.plans.sequential import Sequential
    from sim_ss.scripts.script import Script
    from sim_ss.series import Series
    from sim_ss.views.comparison import Comparison
    from sim_ss.views.results import Results

__all__ = [
    "MSER",
    "Area",
    "BatchMeans",
    "Comparison",
    "CramerVonMises",
    "DeletionRule",
    "EmpiricalPi",
    "Estimate",
    "Forked",
    "IntervalMethod",
    "MarkovModel",
    "Maximum",
    "ModelError",
    "OverlappingBatchMeans",
    "PermutedArea",
    "PermutedMaximum",
    "Plan",
    "Rectangular",
    "Regenerative",
    "ReplicatedBatchMeans",
    "Replications",
    "Results",
    "Rotation",
    "Script",
    "Sequential",
    "Series",
    "Spectral",
    "UsageError",
    "analyze",
    "compare",
    "estimate",
    "level",
    "observe",
    "run",
    "tally",
]


def __getattr__(name: str) -> Any:
    if name in _SUBMODULES:
        return import_module(f"sim_ss.{name}")
    for home, names in _HOMES.items():
        if name in names:
            globals()[name] = getattr(import_module(f"sim_ss.{home}"), name)
            return globals()[name]
    raise AttributeError(f"module 'sim_ss' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, *_SUBMODULES]
