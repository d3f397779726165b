"""Aguiar and Drumond's (2009) economy with representative agents, in levels."""

from abm.benchmarks.accelerator.solution import DRIVERS, solve

__all__ = ["DRIVERS", "solve"]
