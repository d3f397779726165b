"""The ways in which a solution can fail."""

from agents.errors import NoEquilibriumError


class NoConvergenceError(NoEquilibriumError):
    """No values were found that meet the conditions. The message names the worst one."""


class ShockTooLargeError(NoEquilibriumError):
    """An equilibrium exists for a part of the shock, but cannot be followed to the whole of it."""


class NoStableSolutionError(NoEquilibriumError):
    """Near the steady state, every path explodes: there are fewer stable roots than states."""


class ManySolutionsError(NoEquilibriumError):
    """Beliefs can fulfil themselves: there are more stable roots than states."""


class RankConditionError(NoEquilibriumError):
    """The conditions do not determine the variables from the states."""
