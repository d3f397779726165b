"""Reaching the equilibrium after a large shock by way of smaller ones."""

from collections.abc import Callable

import numpy as np

from abm.solvers.errors import NoConvergenceError, ShockTooLargeError
from abm.solvers.system import Array

_SMALLEST_STRIDE = 1 / 128


def follow_shock(solve: Callable[[float, Array], Array], unshocked: Array) -> Array:
    """The solution at the whole shock, where `solve(share, guess)` finds it at a share of it.

    The whole is tried first. After a failure the stride halves, and each guess extends the line
    through the last two solutions.
    """
    reached, stride, solution, slope = 0.0, 1.0, unshocked, np.zeros_like(unshocked)
    while reached < 1.0:
        stride = min(stride, 1.0 - reached)
        try:
            further = solve(reached + stride, solution + stride * slope)
        except NoConvergenceError as error:
            if stride <= _SMALLEST_STRIDE:
                # With no share reached, earlier periods may already have led too far.
                part = f": there is one up to {reached:.0%} of its size, but none just beyond"
                raise ShockTooLargeError(
                    "The shock is too large for any equilibrium that could be found"
                    f"{part if reached else ''}. {error}"
                ) from None
            stride /= 2.0
        else:
            reached, solution, slope = reached + stride, further, (further - solution) / stride
    return solution
