"""The steady state, which is the same in continuous time and for every length of period."""

from itertools import pairwise

import numpy as np
from scipy.optimize import brentq

from abm.benchmarks.deposit_insurance.statics import (
    Statics,
    consumption_per_deposit,
    failure_cost,
    production,
)
from abm.solvers import Period
from agents.deposit_insurance.parameters import DepositInsuranceParameters
from agents.errors import NoEquilibriumError
from regulation.rule import Rule

_RATIOS = np.geomspace(0.999, 1e-4, 60)
"""Where to look for a steady capital ratio, from the top down."""


def statics_under(parameters: DepositInsuranceParameters, rule: Rule) -> Statics:
    """The static equations, with the rule's own steady state as what is normal."""
    loans, _ = _rest_point(parameters, rule, 0.0, None)
    return Statics(parameters, rule, loans)


def steady_instant(statics: Statics, productivity: float = 0.0) -> Period:
    """Where the economy comes to rest if productivity stays as given."""
    normal_loans = statics.normal_loans if productivity else None
    loans, spread = _rest_point(statics.parameters, statics.rule, productivity, normal_loans)
    return statics.at(loans, spread, productivity)


def _rest_point(
    parameters: DepositInsuranceParameters,
    rule: Rule,
    productivity: float,
    normal_loans: float | None,
) -> tuple[float, float]:
    """Loans and the spread at the highest capital ratio that the rule reproduces."""

    def shortfall(ratio: float) -> float:
        loans, spread = _rest_at_ratio(parameters, ratio, productivity)
        statics = Statics(parameters, rule, normal_loans or loans)
        return float(statics.requirement(loans, spread, productivity)) - ratio

    scan = ((ratio, shortfall(ratio)) for ratio in _RATIOS)
    with np.errstate(all="ignore"):
        for (high, at_high), (low, at_low) in pairwise(scan):
            if at_high < 0.0 <= at_low:
                ratio = brentq(shortfall, low, high, xtol=1e-15)
                return _rest_at_ratio(parameters, ratio, productivity)
    when = f" once productivity has changed by {productivity:g}" if productivity else ""
    raise NoEquilibriumError(
        f"Rule {rule} gives no steady capital ratio between {_RATIOS[-1]:g} and {_RATIOS[0]:g}"
        f"{when}. Banks hold no more equity than they must: with none the insurer's cost is "
        "infinite, and with nothing else households have no deposits."
    )


def _rest_at_ratio(
    parameters: DepositInsuranceParameters, ratio: float, productivity: float
) -> tuple[float, float]:
    """Loans and the spread at which saving is zero and equity earns the discount rate (39, 40)."""
    share = parameters.loan_share
    upkeep = 1.0 + (1.0 - parameters.success_probability) * failure_cost(parameters, ratio)
    needed = (parameters.discount_rate + (1.0 - share) * upkeep) / (1.0 - ratio)

    def excess(log_spread: float) -> float:
        spread = np.exp(log_spread)
        return np.log((share * consumption_per_deposit(parameters, spread) + spread) / needed)

    spread = np.exp(brentq(excess, -700.0, np.log(2.0 * needed), xtol=1e-15))
    output_per_loan = upkeep + consumption_per_deposit(parameters, spread) * (1.0 - ratio)
    loans = (production(parameters, 1.0, productivity) / output_per_loan) ** (1.0 / (1.0 - share))
    return float(loans), float(spread)
