"""Markets that clear exactly each period, among people who hold given forecasts."""

from collections.abc import Callable, Mapping
from typing import TypeAlias

import numpy as np

from abm.solvers.continuation import follow_shock
from abm.solvers.differences import forward_slopes
from abm.solvers.drivers import driver_matrix
from abm.solvers.roots import newton
from abm.solvers.system import Array, Paths, System

Forecast: TypeAlias = Callable[[int, Array], Array]
"""From a row and its vector over the system's names, the vector expected for the next row."""


def temporary_equilibria(
    system: System, forecast: Forecast, start: Mapping[str, float], drivers: Paths
) -> Paths:
    """The path on which each period meets the exact conditions, with `forecast` as its future.

    This is what infinitely many agents with those forecasts would do.
    """
    count = len(system.variables)
    given = driver_matrix(drivers, {name: start.get(name, 0.0) for name in system.drivers})
    rows = [np.append(system.vector(start)[:count], given[:, 0])]
    conditions = system.condition_names(rows[0])
    for row in range(1, given.shape[1]):
        rows.append(_clear(system, conditions, forecast, row, rows[-1], given[:, row]))
    return dict(zip(system.names, np.array(rows).T, strict=True))


def _clear(
    system: System, conditions: list[str], forecast: Forecast, row: int, past: Array, drivers: Array
) -> Array:
    """One period's vector, followed from what was expected of it as the surprise grows."""
    count = len(system.variables)
    expected = forecast(row - 1, past)

    def at_columns(now: Array) -> Array:
        ahead = np.array([forecast(row, column) for column in now.T]).T
        return system.residuals(np.broadcast_to(past[:, None], now.shape), now, ahead)

    def solve(share: float, guess: Array) -> Array:
        felt = expected[count:] + share * (drivers - expected[count:])

        def residuals(variables: Array) -> Array:
            now = np.append(variables, felt)
            return system.residuals(past, now, forecast(row, now))

        return newton(
            residuals,
            guess,
            lambda i: f"{conditions[i]!r} in period {row}",
            jacobian=lambda x: forward_slopes(at_columns, np.append(x, felt))[:, :count],
        )

    return np.append(follow_shock(solve, expected[:count]), drivers)
