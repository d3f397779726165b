"""The Jacobian of many periods' conditions, each of which involves only its neighbours."""

import numpy as np
from scipy.sparse import csc_array

from abm.solvers.differences import forward_slopes
from abm.solvers.system import Array, System

PAST, NOW, AHEAD = range(3)


def period_slopes(system: System, past: Array, now: Array, ahead: Array) -> Array:
    """By condition, by `PAST`, `NOW` or `AHEAD`, by name, and by period."""
    points = np.vstack([past, now, ahead])
    slopes = forward_slopes(lambda x: system.residuals(*np.split(x, 3)), points)
    return slopes.reshape(len(system.variables), 3, *now.shape)


def stacked_jacobian(slopes: Array) -> csc_array:
    """Of conditions in variables, both period by period. Periods beyond either end are given."""
    count, periods = len(slopes), slopes.shape[-1]
    condition, when, variable, period = np.nonzero(slopes[:, :, :count])
    moved = period + when - NOW
    inside = (moved >= 0) & (moved < periods)
    rows, columns = period * count + condition, moved * count + variable
    entries = slopes[condition, when, variable, period][inside]
    return csc_array((entries, (rows[inside], columns[inside])), shape=(count * periods,) * 2)
