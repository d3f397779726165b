"""Derivatives by finite differences, with all the displaced points in one vectorised call."""

from collections.abc import Callable

import numpy as np

from abm.solvers.system import Array


def typical_size(values: Array) -> Array:
    """The magnitude by which to scale a step: the value's own, unless that is near zero."""
    return np.maximum(np.abs(values), 0.01)


def by_column(function: Callable[[Array], Array]) -> Callable[[Array], Array]:
    """A function of one vector, made to take a matrix of such columns."""
    return lambda columns: np.array([function(each) for each in columns.T]).T


def forward_slopes(function: Callable[[Array], Array], points: Array) -> Array:
    """Jacobians good to about 1e-7, which is enough to steer Newton's method.

    `function` maps columns of inputs to columns of outputs. `points` is one such column, giving
    (outputs, inputs), or a matrix of them, giving (outputs, inputs, points).
    """
    inputs = np.arange(len(points))
    steps = 1e-7 * typical_size(points)
    trials = np.repeat(points[:, None], len(points) + 1, axis=1)
    trials[inputs, inputs + 1] += steps
    values = function(trials.reshape(len(points), -1)).reshape(-1, *trials.shape[1:])
    return (values[:, 1:] - values[:, :1]) / steps


def precise_slopes(function: Callable[[Array], Array], point: Array) -> Array:
    """The Jacobian at one point by a five-point stencil, good to about 1e-10.

    An input that an output does not depend on gets exactly zero.
    """
    steps = 2e-4 * typical_size(point)
    trials = np.hstack([point[:, None] + reach * np.diag(steps) for reach in (1, -1, 2, -2)])
    up, down, far_up, far_down = np.hsplit(function(trials), 4)
    with np.errstate(invalid="ignore"):
        return (8.0 * (up - down) - (far_up - far_down)) / (12.0 * steps)
