"""Steady-state output analysis for SimPy models."""
