"""A global solution: the economy as polynomials in its states."""

from dataclasses import dataclass

import numpy as np

from abm.solvers.drivers import driver_matrix
from abm.solvers.errors import NoConvergenceError, ShockTooLargeError
from abm.solvers.polynomials import Polynomials
from abm.solvers.roots import require_met
from abm.solvers.system import Array, Paths, System

_FARTHEST = 200
"""How many of a simulation's outermost states have their residuals checked."""


@dataclass(frozen=True, eq=False)
class GlobalRules:
    """The variables as functions of the states: what is inherited, then the random drivers.

    States are columns. So are periods, which have a row for each of the system's names.
    """

    system: System
    steady: Array
    inherited: list[int]
    """Where the names that the conditions read from the past stand among all names."""
    random: list[int]
    """Where the random drivers stand. The other drivers rest."""
    innovations: Array
    """Quadrature nodes: random drivers by nodes."""
    weights: Array
    basis: Polynomials
    coefficients: Array
    """Variables by basis functions."""
    tolerance: float
    """The largest expected residual accepted at any state."""

    def period_at(self, states: Array) -> Array:
        """The period in which the economy has these states."""
        now = np.repeat(self.steady[:, None], states.shape[1], axis=1)
        now[: len(self.coefficients)] = self.coefficients @ self.basis.terms(states)
        now[self.random] = states[len(self.inherited) :]
        return now

    def states_after(self, now: Array) -> Array:
        """Next period's states, for each column of `now` at each quadrature node in turn."""
        persistence = np.array(list(self.system.drivers.values()))
        persistence = persistence[np.array(self.random) - len(self.coefficients), None]
        resting = self.steady[self.random, None]
        expected = resting + persistence * (now[self.random] - resting)
        drivers = (expected[:, :, None] + self.innovations[:, None]).reshape(len(expected), -1)
        return np.vstack([np.repeat(now[self.inherited], len(self.weights), axis=1), drivers])

    def residuals(self, states: Array, now: Array, ahead: Array) -> Array:
        """Conditions by columns by quadrature nodes; `ahead` is laid out as `states_after`."""
        past = np.repeat(self.steady[:, None], states.shape[1], axis=1)
        past[self.inherited] = states[: len(self.inherited)]
        past, now = (np.repeat(period, len(self.weights), axis=1) for period in (past, now))
        return self.system.residuals(past, now, ahead).reshape(
            -1, states.shape[1], len(self.weights)
        )

    def expected_residuals(self, states: Array, now: Array | None = None) -> Array:
        """Conditions by columns, if these rules are followed from next period, or from `now`."""
        now = self.period_at(states) if now is None else now
        return self.residuals(states, now, self.period_at(self.states_after(now))) @ self.weights

    def check(self, states: Array, where: str) -> None:
        """Raise `NoConvergenceError` if a condition misses by more than the tolerance."""
        conditions = self.system.condition_names(self.steady)
        with np.errstate(all="ignore"):
            misses = self.expected_residuals(states).T.ravel()
        require_met(
            misses, lambda i: f"{conditions[i % len(conditions)]!r} {where}", self.tolerance
        )

    def simulate(self, drivers: Paths) -> Paths:
        """Paths from the steady state, for drivers given as rows 0 to T, or as rows by samples.

        Polynomials go wrong far from where they were fitted, so the conditions are checked
        at the outermost states visited.
        """
        resting = {self.system.names[place]: self.steady[place] for place in self.random}
        given = driver_matrix(drivers, resting, "random shock")
        rows = given.reshape(*given.shape[:2], -1).swapaxes(0, 1)
        periods = np.empty((len(self.steady), len(rows), rows.shape[2]))
        periods[:, 0] = self.steady[:, None]
        periods[self.random, 0] = rows[0]
        with np.errstate(all="ignore"):
            for row in range(1, len(rows)):
                states = np.vstack([periods[self.inherited, row - 1], rows[row]])
                periods[:, row] = self.period_at(states)
            visited = np.vstack([periods[self.inherited, :-1], periods[self.random, 1:]])
            visited = visited.reshape(len(visited), -1)
            outermost = np.argsort(self.basis.distance(visited))[-_FARTHEST:]
        try:
            self.check(visited[:, outermost], "on the simulated path")
        except NoConvergenceError as error:
            raise ShockTooLargeError(
                f"The shocks carry the economy beyond the reach of its global solution. {error}"
            ) from None
        return dict(zip(self.system.names, periods.reshape(-1, *given.shape[1:]), strict=True))
