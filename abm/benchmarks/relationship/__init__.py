"""Repullo and Suarez (2013) with a continuum of borrowers. It shares no formula with the agents."""

from abm.benchmarks.relationship.equilibrium import STATES, Equilibrium, solve
from abm.benchmarks.relationship.optimal import best_requirements
from abm.benchmarks.relationship.outcomes import limit_series, long_run
from abm.benchmarks.relationship.presets import presets
from abm.benchmarks.relationship.published import published_figures

__all__ = [
    "STATES",
    "Equilibrium",
    "best_requirements",
    "limit_series",
    "long_run",
    "presets",
    "published_figures",
    "solve",
]
