"""Markov chains: their definition, their exact solution, and tours through them."""

from sim_ss.markov.model import MarkovModel

__all__ = ["MarkovModel"]
