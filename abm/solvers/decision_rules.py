"""A first-order solution: the economy as a linear function of its states."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from abm.solvers.drivers import driver_matrix
from abm.solvers.system import Array, Paths


@dataclass(frozen=True, eq=False)
class DecisionRules:
    """x - steady = transition @ (last period's x - steady) + impact @ (surprises in drivers)."""

    names: tuple[str, ...]
    """Variables, then drivers."""
    steady: Array
    transition: Array
    impact: Array
    """Names by drivers."""
    anticipation: Array
    """From the effect of news on a period to its effect on the period before."""
    roots: NDArray[np.complex128]
    """The variables' stable roots, slowest first. The drivers' persistences are not among them."""

    @property
    def states(self) -> tuple[str, ...]:
        """The names on which a forecast depends."""
        return tuple(self.names[i] for i in np.flatnonzero(self.transition.any(axis=0)))

    def forecast(self, now: Array) -> Array:
        """Next period's expected values, from a vector over `names` or a matrix of such columns."""
        return (self.steady + (now.T - self.steady) @ self.transition.T).T

    def simulate(self, drivers: Paths) -> Paths:
        """The path from the steady state. Any move of a driver but its fading is a surprise."""
        first = len(self.names) - self.impact.shape[1]
        resting = dict(zip(self.names[first:], self.steady[first:], strict=True))
        given = driver_matrix(drivers, resting).T - self.steady[first:]
        surprises = given[1:] - given[:-1] @ self.transition[first:, first:]
        gaps = np.zeros((len(given), len(self.names)))
        gaps[0, first:] = given[0]
        for row, push in enumerate(surprises @ self.impact.T, start=1):
            gaps[row] = self.transition @ gaps[row - 1] + push
        return dict(zip(self.names, (self.steady + gaps).T, strict=True))
