"""What the agents would do at the prices called out, and how far that is from clearing."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from agents.aggregates import mean_over
from agents.deposit_insurance.entrepreneur import Plan
from agents.deposit_insurance.insurer import HIGHEST_CHANCE
from regulation.conditions import Conditions, Values

if TYPE_CHECKING:
    from abm.economies.deposit_insurance.model import DepositInsuranceEconomy


class Plans(NamedTuple):
    marginal_utility: float
    conditions: Conditions
    excess_demands: dict[str, float]


def projects(economy: "DepositInsuranceEconomy") -> Plan:
    """Firms' mean plan, and the return on loans that follows from it. No price changes it."""
    market, loans, length = economy.market, economy.assets_placed, economy.market.period_length
    firms = economy.entrepreneurs.pooled(loan=loans * len(economy.entrepreneurs))
    market.failure_rate = firms.mean("failure_rate")
    market.workers_per_loan = 1 / (loans * (1 - market.failure_rate * length))
    plan = firms.mean("plan")
    market.loan_rate = (plan.repayment / loans - 1) / length
    return plan


def gather(economy: "DepositInsuranceEconomy") -> Plans:
    """Plans are made before any firm fails, so they hold the failures that are expected."""
    market, insurer, loans = economy.market, economy.insurer, economy.assets_placed
    length = market.period_length

    market.deposit_rate = market.equity_return - market.equity_spread
    if not market.equity_spread > 0:
        raise ArithmeticError("Plans need a positive spread.")  # the auctioneer tries other prices
    ratios, profits = _price_funding(economy)
    books = economy.banks.loans
    market.deposit_share = 1 - mean_over(books, ratios)

    households = economy.households.pooled(assets=loans * len(economy.households))
    plan = households.mean("plan")
    costs = market.failure_rate * mean_over(books, insurer.resolution_cost(ratios)) * loans
    economy.forecast(assets=economy.projects.goods - length * (plan.consumption + costs))

    conditions = economy.background.replace(
        exposure=loans,
        default_probability=market.failure_rate,
        loss_given_default=1.0,
        credit=loans,
        output=economy.projects.output,
        normal_credit=economy.normal.loans,
        normal_output=length * economy.normal.output,
        productivity=market.productivity,
        equity_spread=market.equity_spread,
    )
    required = economy.required_ratio(conditions)
    excess_demands = {
        "households' saving": households.mean("value_of_saving") / plan.marginal_utility - 1,
        "banks' profit": mean_over(books, profits),
        "bank equity": required - market.requirement,
    }
    return Plans(plan.marginal_utility, conditions, excess_demands)


def describe_books(economy: "DepositInsuranceEconomy") -> dict[str, Values]:
    banks = economy.banks
    return {
        "exposure": economy.weight * banks.loans,
        "default_probability": np.minimum(banks.risk * economy.market.failure_rate, HIGHEST_CHANCE),
    }


def _price_funding(economy: "DepositInsuranceEconomy") -> tuple[Values, Values]:
    """Have the insurer quote to banks. Give their capital ratios, and the profits they expect."""
    banks, called = economy.banks, economy.market.requirement
    one_by_one = (asked := banks.pooled(requirement=called * len(banks))) is banks
    if one_by_one:  # pooled banks read no column, and writing one takes time
        banks.requirement = economy.own_books.requirements(called)
    ratios = asked.each("capital_ratio")
    lowest, highest = (ratios.min(), ratios.max()) if one_by_one else (ratios, ratios)
    if not 0 < lowest <= highest < 1:
        raise ArithmeticError("Plans need both equity and deposits.")
    if economy.parameters.insurance_premium != "fair":
        economy.premium = banks.premium
    elif one_by_one:
        banks.premium = economy.premium = economy.insurer.quote(ratios, banks.risk)
    else:
        economy.premium = economy.insurer.quote(ratios, 1.0)
        asked = banks.pooled(premium=economy.premium * len(banks))
    return ratios, asked.each("expected_profit")
