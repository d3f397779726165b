"""Aguiar and Drumond's (2009) economy with representative agents, in levels."""

from abm.benchmarks.accelerator.presets import presets
from abm.benchmarks.accelerator.solution import DRIVERS, drivers, solve

__all__ = ["DRIVERS", "drivers", "presets", "solve"]
