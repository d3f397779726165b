"""The damped Newton iteration, behind every nonlinear solver and market clearing."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy.sparse import issparse
from scipy.sparse.linalg import splu

from abm.solvers.differences import by_column, forward_slopes
from abm.solvers.errors import NoConvergenceError
from abm.solvers.system import Array


def newton(
    residuals: Callable[[Array], Array],
    guess: Array,
    name_of: Callable[[int], str],
    *,
    jacobian: Callable[[Array], Any] | None = None,
    tolerance: float = 1e-11,
    iterations: int = 50,
    halvings: int = 20,
) -> Array:
    """A point near `guess` at which no residual exceeds `tolerance` in size.

    `name_of` words a residual's index for the `NoConvergenceError`. `jacobian` gives a dense or
    a CSC matrix; without it, `residuals` is differenced one input at a time. A step that does
    not bring the root nearer, or gives NaN, is halved up to `halvings` times.
    """
    jacobian = jacobian or partial(forward_slopes, by_column(residuals))
    with np.errstate(all="ignore"):
        point = np.array(guess, dtype=float)
        misses = residuals(point)
        for _ in range(iterations):
            if not tolerance < np.abs(misses).max() < np.inf:
                break
            solve = _factorise(jacobian(point))
            better = _damped_step(residuals, point, misses, solve, halvings) if solve else None
            if better is None:
                break
            point, misses = better
    require_met(misses, name_of, tolerance)
    return point


def require_met(misses: Array, name_of: Callable[[int], str], tolerance: float) -> None:
    """Raise `NoConvergenceError` for the worst residual, unless all are within `tolerance`."""
    worst = int(np.argmax(np.abs(misses)))  # the first NaN, if there is one
    if not np.isfinite(misses[worst]):
        raise NoConvergenceError(f"The condition {name_of(worst)} cannot be evaluated.")
    if abs(misses[worst]) > tolerance:
        raise NoConvergenceError(f"The condition {name_of(worst)} misses by {misses[worst]:.2g}.")


def _factorise(matrix: Any) -> Callable[[Array], Array] | None:
    """What solves linear equations in `matrix`, or `None` if it is singular."""
    try:
        return splu(matrix).solve if issparse(matrix) else np.linalg.inv(matrix).dot
    except (RuntimeError, np.linalg.LinAlgError):
        return None


def _damped_step(
    residuals: Callable[[Array], Array],
    point: Array,
    misses: Array,
    solve: Callable[[Array], Array],
    halvings: int,
) -> tuple[Array, Array] | None:
    step = solve(misses)
    length = np.linalg.norm(step)
    if not np.isfinite(length):
        return None
    for halved in range(halvings + 1):
        trial = point - 0.5**halved * step
        left = residuals(trial)
        # Where conditions are nearly dependent, a good step can raise the residuals. So it also
        # counts as progress if the next step would be shorter.
        if np.linalg.norm(left) < np.linalg.norm(misses) or np.linalg.norm(solve(left)) < length:
            return trial, left
    return None
