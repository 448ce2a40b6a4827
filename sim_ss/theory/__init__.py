"""The papers' formulas: what a plan's error will be, and which plan to choose."""

from sim_ss.theory.advice import Recommendation, recommend
from sim_ss.theory.batches import best_replications, replicated_batch_moments
from sim_ss.theory.mse import approximate_mse, exact_mse
from sim_ss.theory.process import Constants, constants

__all__ = [
    "Constants",
    "Recommendation",
    "approximate_mse",
    "best_replications",
    "constants",
    "exact_mse",
    "recommend",
    "replicated_batch_moments",
]
