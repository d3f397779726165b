"""The curves of a phase diagram (the paper's Figures 1, 2, 4, 6 and 8)."""

import numpy as np
import pandas as pd
from scipy.optimize import newton

from abm.benchmarks.deposit_insurance.continuous import Trajectory
from abm.benchmarks.deposit_insurance.foresight import Spell, foresee
from abm.benchmarks.deposit_insurance.saddle import instant_at, motion, saddle_point
from abm.benchmarks.deposit_insurance.statics import Statics
from abm.solvers.system import Array
from agents.errors import NoEquilibriumError

_AXES = ["loans", "marginal_utility"]


def phase_diagram(
    statics: Statics, productivity: float = 0.0, reach: float = 0.12
) -> dict[str, pd.DataFrame]:
    """The saddle path and the two curves on which one variable rests, each in the paper's axes.

    The saddle path covers loans within `reach` of their steady level, as a share of it. The other
    curves cover the same range of marginal utility.
    """
    saddle = saddle_point(statics, productivity)
    years = np.log(np.linspace(1.0, 0.01, 50)) / saddle.stable_root
    arms = [
        Trajectory(statics, foresee(statics, loans, [Spell(0.0, productivity)])).at(years)
        for loans in saddle.steady.loans * np.array([1.0 - reach, 1.0 + reach])
    ]
    path = pd.concat(arms).sort_values("loans", ignore_index=True)
    log_spread = np.log(path["equity_spread"].to_numpy())

    def resting(variable: int) -> pd.DataFrame:
        def rate(log_loans: Array) -> Array:
            return motion(statics, np.array([log_spread, log_loans]), productivity)[variable]

        with np.errstate(all="ignore"):
            found = newton(rate, np.full_like(log_spread, saddle.state[1]), full_output=True)
        if not (found.converged.all() and np.isfinite(found.root).all()):
            raise NoEquilibriumError(f"The phase diagram does not reach as far as {reach:g}.")
        state = np.array([log_spread, found.root])
        return pd.DataFrame(vars(instant_at(statics, state, productivity)))[_AXES]

    return {
        "saddle path": path[_AXES],
        "marginal utility at rest": resting(0),
        "loans at rest": resting(1),
    }
