"""A Markov model, and the step at the heart of rotation sampling."""

from collections.abc import Sequence

import sim_ss as ss


def workshop(
    machines: int, mechanics: int, failure_rate: float, repair_rate: float
) -> ss.MarkovModel:
    """The number of machines that are down, with the outputs `down` and `busy`."""
    raise NotImplementedError


def split(tours: int, chances: Sequence[float], u: float) -> list[int]:
    """How many of the tours take each jump, given a uniform number from 0 up to 1."""
    raise NotImplementedError
