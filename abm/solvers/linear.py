"""The first-order solution around a steady state, by the generalised Schur (QZ) decomposition."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import ordqz

from abm.solvers.decision_rules import DecisionRules
from abm.solvers.differences import precise_slopes, typical_size
from abm.solvers.errors import ManySolutionsError, NoStableSolutionError, RankConditionError
from abm.solvers.roots import require_met
from abm.solvers.system import Array, System

_STABLE_BELOW = 1.0 + 1e-7
"""A unit root counts as stable, whichever way it is rounded."""
_SINGULAR = 1e-10


def first_order(system: System, steady: Mapping[str, float]) -> DecisionRules:
    """The one stable solution of the conditions, linearised in levels at `steady`.

    With gaps x from the steady state, lag @ x[t-1] + current @ x[t] + lead @ E x[t+1] = 0.
    """
    point, count = system.vector(steady), len(system.variables)
    conditions = system.condition_names(point)
    misses = system.residuals(point, point, point)
    require_met(misses, lambda i: f"{conditions[i]!r} at the steady state", 1e-8)
    slopes = precise_slopes(lambda x: system.residuals(*np.split(x, 3)), np.tile(point, 3))
    require_met(slopes.sum(axis=1), lambda i: f"{conditions[i]!r} near the steady state", np.inf)

    # Rank is judged free of units: gaps are relative, and each condition's largest slope is 1.
    size = typical_size(point)
    slopes *= np.tile(size, 3)
    largest = np.abs(slopes).max(axis=1, keepdims=True)
    lag, current, lead = np.hsplit(slopes / np.where(largest > 0.0, largest, 1.0), 3)
    own_lag, own_current, own_lead = lag[:, :count], current[:, :count], lead[:, :count]

    _require_independent(own_lag, own_current, own_lead, system.variables, conditions)
    feedback, roots = _stable_feedback(own_lag, own_current, own_lead, system.variables)
    response = own_current + own_lead @ feedback

    # Drivers stay out of the decomposition, so that a permanent one cannot upset the root count.
    transition = np.zeros((len(point), len(point)))
    transition[:count] = -np.linalg.solve(response, lag)
    impact = np.eye(len(point))[:, count:]
    for driver, persistence in enumerate(system.drivers.values()):
        column = count + driver
        push = current[:, column] + persistence * lead[:, column]
        push += own_lead @ transition[:count, column]
        impact[:count, driver] = -np.linalg.solve(response + persistence * own_lead, push)
        transition[:, column] += persistence * impact[:, driver]

    expected = current + lead @ transition
    misses = np.abs(np.hstack([lag + expected @ transition, expected @ impact])).max(axis=1)
    allowed = 1e-8 * np.abs(np.hstack([transition, impact])).max(initial=1.0)
    require_met(misses, lambda i: f"{conditions[i]!r}, to first order,", allowed)
    anticipation = np.zeros_like(transition)
    anticipation[:count, :count] = -np.linalg.solve(response, own_lead)
    in_levels = size[:, None] / size
    return DecisionRules(
        system.names,
        point,
        transition * in_levels,
        impact * in_levels[:, count:],
        anticipation * in_levels,
        roots,
    )


def _require_independent(
    lag: Array, current: Array, lead: Array, variables: Sequence[str], conditions: Sequence[str]
) -> None:
    # Dependent conditions are singular at every trial root; others only at their own few roots.
    trial = 0.6 + 0.7j
    left, strengths, right = np.linalg.svd(lag + trial * current + trial**2 * lead)
    if strengths[-1] <= _SINGULAR * strengths[0]:
        idle, free = np.abs(left[:, -1]).argmax(), np.abs(right[-1]).argmax()
        raise RankConditionError(
            f"The rank condition fails: the condition {conditions[idle]!r} adds nothing to the "
            f"others, and {variables[free]} is left undetermined."
        )


def _stable_feedback(
    lag: Array, current: Array, lead: Array, variables: Sequence[str]
) -> tuple[Array, NDArray[np.complex128]]:
    """The matrix from last period's variables to this period's, and its roots."""
    is_state = lag.any(axis=0)
    count, states = len(variables), int(is_state.sum())
    # In w = (last period's states, this period's variables): after @ w[t+1] = before @ w[t].
    after = np.eye(states + count)
    after[states:, states:] = lead
    before = np.block(
        [[np.zeros((states, states)), np.eye(count)[is_state]], [-lag[:, is_state], -current]]
    )
    _, _, above, below, _, basis = ordqz(before, after, sort=_is_stable, output="complex")

    stable = int(_is_stable(above, below).sum())
    listed = ", ".join(np.array(variables)[is_state]) or "none"
    tally = f"The Blanchard-Kahn condition needs {states} stable roots, one a state ({listed})"
    if stable < states:
        raise NoStableSolutionError(
            f"The economy has no stable equilibrium. {tally}, but there are only {stable}."
        )
    if stable > states:
        raise ManySolutionsError(
            f"The economy has many equilibria, so beliefs alone can move it. {tally}, "
            f"but there are {stable}."
        )
    on_states, on_variables = basis[:states, :states], basis[states:, :states]
    if states and np.linalg.svd(on_states, compute_uv=False)[-1] < _SINGULAR:
        raise RankConditionError(
            f"The rank condition fails: the stable roots do not belong to the states ({listed})."
        )
    feedback = np.zeros((count, count))
    feedback[:, is_state] = (on_variables @ np.linalg.inv(on_states)).real
    roots = above[:states] / below[:states]
    return feedback, roots[np.argsort(-np.abs(roots))]


def _is_stable(above: Array, below: Array) -> NDArray[np.bool_]:
    return np.abs(above) < _STABLE_BELOW * np.abs(below)
