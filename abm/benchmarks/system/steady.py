"""The steady state in closed form.

It holds the equity spread, borrowers' risk and the rule's view of each bank as they opened. So it
is exact where `spread_response` and `debt_effect` are 0 and the rule ignores banks' sizes.
"""

import math

import numpy as np
from scipy.special import ndtr

from abm.benchmarks.system.choices import capital_at_rest, loan_rates, premium_at_rest
from abm.benchmarks.system.opening import Opening
from agents.supervision import QUARTERS
from agents.system.parameters import SystemParameters
from agents.system.supervision import Array
from regulation.rule import Rule
from regulation.ruling import Constraint

NEVER_AT_REST = (
    "cycle",
    "credit_demand",
    "credit_rationing",
    "bank_failure_rate",
    "failed_asset_share",
    "in_crisis",
    "insurer_payout",
    "contagion_failure_rate",
    "default_costs",
    "uninsured_losses",
    "fiscal_backstop",
)


def steady_state(given: SystemParameters, opening: Opening, rule: Rule) -> dict[str, float]:
    """Every series, once banks have reached the capital that they choose under a rule."""
    banks, register = opening.banks, opening.register
    _, ruling, buffer = capital_at_rest(given, register, banks, rule)
    ratios = ruling.total + banks.prudence * buffer + banks.spare_capital
    rates = loan_rates(given, banks, ratios)
    cheapness = (banks.opening_rate + given.depreciation) / (rates + given.depreciation)
    loans = banks.loans * cheapness ** (1.0 / (1.0 - given.capital_share))
    exposure = np.maximum(loans, banks.least_exposure * (loans + banks.other_assets))
    credit, defaults = loans.sum(), _default_rates(opening)

    output = register.output * (credit / register.credit) ** given.capital_share
    usual_wages, usual_profit = _incomes(given, opening, banks.loans, banks.opening_rate)
    wages, profit = _incomes(given, opening, loans, rates)
    interest, spent = given.deposit_rate / QUARTERS, given.spending_rate
    usual = usual_profit + interest * (banks.loans + banks.other_assets).sum()
    usual_consumption = register.output + usual_wages + usual
    saved = (profit - usual_profit) / (spent - interest)
    consumption = output + wages + usual + spent * saved

    row = dict.fromkeys(NEVER_AT_REST, 0.0) | {
        "output": output,
        "consumption": consumption,
        "utility": math.log(consumption / usual_consumption) - interest * saved / usual_consumption,
        "loans": credit,
        "requirement": np.sum(ruling.total * exposure) / exposure.sum(),
        "capital_ratio": ratios @ exposure / credit,
        "loan_rate": rates @ loans / credit,
        "loan_spread": rates @ loans / credit - given.deposit_rate,
        "equity_spread": given.equity_spread,
        "default_rate": defaults @ loans / credit,
        "charge_off_rate": (defaults * banks.loss_given_default) @ loans / credit,
        "largest_bank_share": loans.max() / credit,
        "insurer_premiums": premium_at_rest(given) / QUARTERS,
        "insurer_fund": given.fund_target,
    }
    if type(rule).assess is not Rule.assess:
        row |= {
            "minimum": np.mean(ruling.minimum),
            "buffer": np.mean(ruling.buffer),
            "countercyclical_rate": np.mean(ruling.countercyclical),
            "output_floor_binds": np.mean(ruling.constraint == Constraint.OUTPUT_FLOOR),
            "leverage_ratio_binds": np.mean(ruling.constraint == Constraint.LEVERAGE_RATIO),
        }
    return {name: float(value) for name, value in row.items()}


def _default_rates(opening: Opening) -> Array:
    """Yearly, with every factor at 0. That is the median, and so below the mean."""
    return ndtr(opening.register.thresholds * opening.banks.sensitivity[:, None]).mean(axis=1)


def _incomes(
    given: SystemParameters, opening: Opening, loans: Array, rates: Array
) -> tuple[float, float]:
    """What loans add to a quarter's wages, which is negative, and to profits beyond interest."""
    defaults = _default_rates(opening) / QUARTERS
    interest = ((1.0 - defaults) * rates / QUARTERS) @ loans
    losses = (defaults * opening.banks.loss_given_default) @ loans
    credit = loans.sum() / QUARTERS
    costs = (given.deposit_rate + given.overheads * given.margin) * credit
    return -interest - given.depreciation * credit, interest - losses - costs
