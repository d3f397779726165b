"""Banks in one period: what their equity costs, what they offer and what the supervisor sees."""

import numpy as np

from abm.benchmarks.credit_lines.contract import Contract, contract
from abm.solvers import Period
from agents.credit_lines.parameters import CreditLinesParameters
from agents.supervision import QUARTERS
from regulation.conditions import Conditions, Values


def equity_cost(parameters: CreditLinesParameters, now: Period) -> Values:
    """Goods spent on each unit of equity (eq. 28)."""
    return parameters.equity_cost * np.exp(parameters.equity_cost_elasticity * now.productivity)


def offer(parameters: CreditLinesParameters, now: Period) -> Contract:
    """The period's contract. Equity is dear, so banks hold just what is required (eq. 3)."""
    return contract(parameters, now.cutoff, 1 + now.requirement * equity_cost(parameters, now))


def loss_given_default(parameters: CreditLinesParameters, now: Period) -> Values:
    """The share of the first loan that a liquidation loses (section 3.2.1)."""
    salvage = parameters.salvage_value * now.capital_price * now.investment
    return 1 - salvage / (now.investment - now.net_worth)


def supervised(parameters: CreditLinesParameters, now: Period, normal: Period) -> Conditions:
    """What a rule is shown. `normal` is the steady state."""
    return Conditions(
        exposure=now.loans,
        default_probability=1 - offer(parameters, now).continued ** QUARTERS,
        loss_given_default=loss_given_default(parameters, now),
        borrower_leverage=now.investment / now.net_worth,
        credit=now.loans,
        output=now.output,
        normal_credit=normal.loans,
        normal_output=normal.output,
        productivity=np.exp(now.productivity),
        equity_spread=QUARTERS * equity_cost(parameters, now) if parameters.equity_cost else None,
        periods_per_year=QUARTERS,
    )
