"""The state in which an economy stays when nothing disturbs it."""

from collections.abc import Mapping

import numpy as np

from abm.solvers.differences import forward_slopes
from abm.solvers.errors import NoConvergenceError
from abm.solvers.roots import newton
from abm.solvers.system import Array, System
from regulation.errors import unknown_name


def steady_state(
    system: System, guess: Mapping[str, float], drivers: Mapping[str, float] | None = None
) -> dict[str, float]:
    """Every variable and driver at the steady state near `guess`.

    `drivers` holds some drivers away from 0 for ever. An exact guess is only checked.
    """
    for name in drivers or {}:
        if name not in system.drivers:
            raise unknown_name("shock", name, system.drivers)
    count = len(system.variables)
    start = system.vector({**{name: guess[name] for name in system.variables}, **(drivers or {})})
    conditions = system.condition_names(start)

    def residuals(variables: Array) -> Array:
        point = np.concatenate([variables, start[count:]])
        return system.residuals(point, point, point)

    def jacobian(variables: Array) -> Array:
        point = np.concatenate([variables, start[count:]])
        return forward_slopes(lambda x: system.residuals(x, x, x), point)[:, :count]

    try:
        found = newton(residuals, start[:count], lambda i: repr(conditions[i]), jacobian=jacobian)
    except NoConvergenceError as error:
        raise NoConvergenceError(f"No steady state was found. {error}") from None
    return dict(zip(system.names, [*found.tolist(), *start[count:].tolist()], strict=True))
