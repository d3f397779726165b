"""Solvers for any economy that states its equilibrium as named residuals."""

from abm.solvers.decision_rules import DecisionRules
from abm.solvers.errors import (
    ManySolutionsError,
    NoConvergenceError,
    NoStableSolutionError,
    RankConditionError,
    ShockTooLargeError,
)
from abm.solvers.foresight import perfect_foresight
from abm.solvers.linear import first_order
from abm.solvers.projection import projection
from abm.solvers.roots import newton
from abm.solvers.steady import steady_state
from abm.solvers.system import Paths, Period, System
from abm.solvers.temporary import Forecast, temporary_equilibria

__all__ = [
    "DecisionRules",
    "Forecast",
    "ManySolutionsError",
    "NoConvergenceError",
    "NoStableSolutionError",
    "Paths",
    "Period",
    "RankConditionError",
    "ShockTooLargeError",
    "System",
    "first_order",
    "newton",
    "perfect_foresight",
    "projection",
    "steady_state",
    "temporary_equilibria",
]
