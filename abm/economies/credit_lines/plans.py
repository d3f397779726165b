"""What the agents would do at the prices called out, and how far that is from clearing."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from agents.credit_lines.bank import Offer
from agents.supervision import QUARTERS
from regulation.conditions import Conditions

if TYPE_CHECKING:
    from abm.economies.credit_lines.model import CreditLinesEconomy


class Plans(NamedTuple):
    """Totals per head."""

    output: float
    net_worth: float
    investment: float
    household_consumption: float
    offer: Offer
    conditions: Conditions
    excess_demands: dict[str, float]


def gather(economy: "CreditLinesEconomy") -> Plans:
    """Plans are made before any liquidity need is drawn, so they hold what banks expect."""
    given, market, price = economy.parameters, economy.market, economy.market.capital_price
    output = _produce(economy)

    banks = economy.banks
    banks.requirement = market.requirement
    offer = banks.pooled(requirement=market.requirement * len(banks)).mean("offer")
    market.cutoff, market.leverage = offer.cutoff, offer.leverage

    weight = economy.entrepreneur_weight
    entrepreneurs = economy.entrepreneurs.pooled(capital=economy.entrepreneur_capital / weight)
    projects = entrepreneurs.total("plan")
    net_worth, investment = weight * projects.net_worth, weight * projects.investment
    loans = investment - net_worth + price * offer.drawn * investment
    proceeds = offer.continued * given.entrepreneur_return * investment
    market.consumed_share = 1 - market.entrepreneur_capital / proceeds
    economy.forecast(
        capital=(1 - given.depreciation) * economy.capital
        + offer.continued * given.project_return * investment,
        entrepreneur_capital=market.entrepreneur_capital,
    )
    households = economy.households.pooled().mean("plan")
    consumption = (1 - given.entrepreneur_share) * households.consumption

    salvage = price * given.salvage_value * investment
    demand = (
        consumption
        + market.consumed_share * price * proceeds
        + investment * (1 + price * offer.drawn)
        - (1 - offer.continued) * salvage
        + market.equity_cost * offer.equity_ratio * loans
    )
    conditions = Conditions(
        exposure=loans,
        default_probability=1 - offer.continued**QUARTERS,
        loss_given_default=1 - salvage / (investment - net_worth),
        borrower_leverage=investment / net_worth,
        credit=loans,
        output=output,
        normal_credit=economy.normal.loans,
        normal_output=economy.normal.output,
        productivity=economy.productivity,
        equity_spread=QUARTERS * market.equity_cost if given.equity_cost else None,
    )
    required = economy.required_ratio(conditions)
    excess_demands = {
        "goods": demand / output - 1,
        "households' capital": households.bid / price - 1,
        "entrepreneurs' capital": entrepreneurs.mean("bid_for_capital") / price - 1,
        "bank equity": required - market.requirement,
    }
    return Plans(output, net_worth, investment, consumption, offer, conditions, excess_demands)


def _produce(economy: "CreditLinesEconomy") -> float:
    """Competitive firms make goods and pay marginal products (eqs. 21, 23 and 24)."""
    given, market, share = economy.parameters, economy.market, economy.parameters.entrepreneur_share
    hours = (1 - share) * market.hours_per_household
    labour = float(np.power(hours, given.labour_share)) * share**given.entrepreneur_wage_share
    output = economy.productivity * economy.capital**given.capital_share * labour
    market.wage = given.labour_share * output / hours
    market.rent = given.capital_share * output / economy.capital
    market.entrepreneur_wage = given.entrepreneur_wage_share * output / share
    return output
