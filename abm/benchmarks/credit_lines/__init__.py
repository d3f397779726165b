"""The representative-agent solution of Covas and Fujita (2010)."""

from abm.benchmarks.credit_lines.presets import presets
from abm.benchmarks.credit_lines.solution import DRIVERS, drivers, solve

__all__ = ["DRIVERS", "drivers", "presets", "solve"]
