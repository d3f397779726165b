"""Paths of the drivers: as one matrix, and beyond their last row."""

from collections.abc import Mapping

import numpy as np

from abm.solvers.system import Array, Paths
from regulation.errors import InputError, unknown_name


def driver_matrix(drivers: Paths, resting: Mapping[str, float], kind: str = "shock") -> Array:
    """A row for each driver of `resting`, which stays at that value unless it has a path."""
    for name, path in drivers.items():
        if name not in resting:
            raise unknown_name(kind, name, resting)
        if not np.isfinite(path).all():
            raise InputError(f"The path of {name} holds a value that is not a finite number.")
    shapes = {np.shape(path) for path in drivers.values()}
    if len(shapes) != 1 or min(shapes) < (2,):
        raise InputError("Give one or more shock paths of one shape: the start and a row a period.")
    (shape,) = shapes
    return np.array([drivers.get(name, np.full(shape, resting[name])) for name in resting], float)


def long_run_level(path: Array, persistence: float) -> float:
    """Where a driver is heading, judged by its last rows.

    One that has stopped moving stays. One that closes in on some level at its own pace gets
    there. Any other fades to 0.
    """
    if persistence == 1.0 or path[-1] == path[-2]:
        return float(path[-1])
    levels = (path[1:] - persistence * path[:-1])[-2:] / (1.0 - persistence)
    settled = len(levels) == 2 and abs(levels[1] - levels[0]) < 1e-9 * abs(levels[1])
    return float(levels[1]) if settled else 0.0


def extended(path: Array, persistence: float, periods: int) -> Array:
    """The path with `periods` more rows, on the way to its long-run level."""
    level = long_run_level(path, persistence)
    return np.append(path, level + (path[-1] - level) * persistence ** np.arange(1, periods + 1))
