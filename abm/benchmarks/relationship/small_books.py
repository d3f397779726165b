"""Exact results for a bank with few loans, whose defaults are a mixture of binomials.

Such a bank still prices its loans and chooses its capital as the continuum's bank does.
"""

import numpy as np
from scipy.stats import binom, norm

from abm.benchmarks.relationship.equilibrium import Equilibrium

_FACTORS = np.linspace(-8.0, 8.0, 801)


def small_book(solved: Equilibrium, state: int, loans: int) -> dict[str, float]:
    """The chance of failing in the first year, and the mean rationing if the state lasts."""
    given, rate, required = solved.parameters, solved.loan_rates[state], solved.requirements[state]
    defaults = np.arange(loans + 1)
    weights = norm.pdf(_FACTORS) * (_FACTORS[1] - _FACTORS[0])
    chances = (
        binom.pmf(defaults[:, None], loans, solved.default_rates[state].at(_FACTORS)) @ weights
    )
    cushion = loans * (solved.capital[state] + rate - given.setup_cost)
    net_worth = cushion - defaults * (given.loss_given_default + rate)
    renewed = np.clip(net_worth // required, 0, loans) if required else loans * (net_worth >= 0)
    return {
        "first_year_failure_rate": float(chances @ (net_worth < 0)),
        "credit_rationing": float(1 - chances @ renewed / loans),
    }
