"""Sato (2020): countercyclical requirements on banks' outside equity."""

from abm.benchmarks.outside_equity.experiments import CRISIS, REGIMES, crisis_responses
from abm.benchmarks.outside_equity.presets import presets
from abm.benchmarks.outside_equity.solution import DRIVERS, solve

__all__ = ["CRISIS", "DRIVERS", "REGIMES", "crisis_responses", "presets", "solve"]
