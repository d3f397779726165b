"""Sato (2020): countercyclical requirements on banks' outside equity."""

from abm.benchmarks.outside_equity.experiment import CRISIS, REGIMES, by_quarter, crisis_responses
from abm.benchmarks.outside_equity.presets import presets
from abm.benchmarks.outside_equity.solution import DRIVERS, solve

__all__ = ["CRISIS", "DRIVERS", "REGIMES", "by_quarter", "crisis_responses", "presets", "solve"]
