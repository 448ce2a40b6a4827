"""Models and processes whose steady state is known exactly, for teaching and for testing."""

from sim_ss.textbook.networks import ClosedNetwork, JacksonNetwork
from sim_ss.textbook.notation import kendall
from sim_ss.textbook.processes import (
    Process,
    autoregressive,
    bursts,
    lognormal,
    pareto,
    queue_contents,
    queue_waits,
    two_scales,
)
from sim_ss.textbook.queues import MG1, MMc

__all__ = [
    "MG1",
    "ClosedNetwork",
    "JacksonNetwork",
    "MMc",
    "Process",
    "autoregressive",
    "bursts",
    "kendall",
    "lognormal",
    "pareto",
    "queue_contents",
    "queue_waits",
    "two_scales",
]
