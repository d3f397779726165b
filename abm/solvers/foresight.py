"""The exact path of an economy that knows its drivers' future, by Newton on all periods at once."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csc_array

from abm.solvers.continuation import follow_shock
from abm.solvers.decision_rules import DecisionRules
from abm.solvers.drivers import driver_matrix, long_run_level
from abm.solvers.linear import first_order
from abm.solvers.roots import newton
from abm.solvers.stacked import AHEAD, NOW, period_slopes, stacked_jacobian
from abm.solvers.steady import steady_state
from abm.solvers.system import Array, Paths, System


def perfect_foresight(
    system: System,
    steady: Mapping[str, float],
    drivers: Paths,
    start: Mapping[str, float] | None = None,
) -> Paths:
    """The path on which every condition holds in rows 1 to T, all of it known from row 1.

    Row 0 is `steady`, but for the variables that `start` gives. Beyond row T the economy follows
    the first-order solution around the steady state at which the drivers come to rest, so it
    need not have arrived by then. Raises `ShockTooLargeError` if no path is found.
    """
    rules, count = first_order(system, steady), len(system.variables)
    resting = rules.steady[count:, None]
    given = driver_matrix(drivers, dict(zip(system.drivers, resting[:, 0], strict=True)))
    lasting = np.array(list(map(long_run_level, given - resting, system.drivers.values())))
    displaced = system.vector({**steady, **(start or {})})[:count] - rules.steady[:count]
    conditions = system.condition_names(rules.steady)

    def stack_at(share: float) -> _Stack:
        closing = rules
        if lasting.any():
            levels = dict(zip(system.drivers, resting[:, 0] + share * lasting, strict=True))
            closing = first_order(system, steady_state(system, steady, levels))
        first = rules.steady[:count] + share * displaced
        return _Stack(system, first, resting + share * (given - resting), closing)

    def solve(share: float, guess: Array) -> Array:
        stack = stack_at(share)
        return newton(
            stack.residuals,
            guess,
            lambda i: f"{conditions[i % count]!r} in period {i // count + 1}",
            jacobian=stack.jacobian,
            # A smaller share of the shock is a better remedy than more patience.
            iterations=12,
            halvings=2,
        )

    found = follow_shock(solve, np.tile(rules.steady[:count], given.shape[1] - 1))
    return dict(zip(system.names, stack_at(1.0).path(found), strict=True))


@dataclass(frozen=True)
class _Stack:
    """All periods' conditions as one function of all periods' variables, period by period."""

    system: System
    start: Array
    drivers: Array
    closing: DecisionRules

    def path(self, unknowns: Array) -> Array:
        """Names by rows 0 to T."""
        variables = np.append(self.start, unknowns).reshape(-1, len(self.start))
        return np.vstack([variables.T, self.drivers])

    def residuals(self, unknowns: Array) -> Array:
        return self.system.residuals(*self._periods(unknowns)).T.ravel()

    def jacobian(self, unknowns: Array) -> csc_array:
        slopes = period_slopes(self.system, *self._periods(unknowns))
        slopes[:, NOW, :, -1] += slopes[:, AHEAD, :, -1] @ self.closing.transition
        return stacked_jacobian(slopes)

    def _periods(self, unknowns: Array) -> tuple[Array, Array, Array]:
        path = self.path(unknowns)
        ahead = np.column_stack([path[:, 2:], self.closing.forecast(path[:, -1])])
        return path[:, :-1], path[:, 1:], ahead
