"""The banking system at rest: where it opens, and where a rule would take it without shocks."""

from abm.benchmarks.system.opening import Opening, opening_of
from abm.benchmarks.system.presets import presets
from abm.benchmarks.system.steady import steady_state

__all__ = ["Opening", "opening_of", "presets", "steady_state"]
