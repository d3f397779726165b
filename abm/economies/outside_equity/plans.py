"""What the agents would do at the prices called out, and how far that is from clearing."""

import math
from typing import TYPE_CHECKING, NamedTuple

from abm.markets.clearing import require_positive
from agents.outside_equity import bank, household
from agents.outside_equity.supervision import supervised
from regulation.conditions import Conditions

if TYPE_CHECKING:
    from abm.economies.outside_equity.model import OutsideEquityEconomy


class Plans(NamedTuple):
    """Averages over households and over banks."""

    households: household.Plan
    appraisal: bank.Appraisal
    investment_cost: float
    conditions: Conditions
    excess_demands: dict[str, float]


def gather(economy: "OutsideEquityEconomy") -> Plans:
    """Raises `ArithmeticError` at prices that mean nothing, and the auctioneer steps back."""
    given, market, normal = economy.parameters, economy.market, economy.normal
    price, count = market.capital_price, len(economy.banks)
    require_positive(market.wage, price, market.equity_price, market.deposit_return)
    require_positive(market.investment, market.trust, market.quality)

    firms = economy.entrepreneurs.pooled(capital=economy.capital * count).total("plan")
    hours, output = firms.hours / count, firms.output / count
    _value_claims(economy, profit=output - market.wage * hours)
    if given.books_differ:
        economy.banks.requirement_gap = economy.own_books.gaps
    banks = economy.banks.pooled(**economy.staying._asdict())
    books = banks.mean("plan")
    # The equations have a false root at which banks as a whole are under water.
    require_positive(books.net_worth - books.deficit)

    growth = market.investment / market.last_investment
    cost = (1 + given.adjustment_cost / 2 * (growth - 1) ** 2) * market.investment  # eq. 12
    for_sale = output - cost - economy.government_spending
    capital = (1 - given.depreciation) * market.quality * economy.capital + market.investment
    # Banks' funding is scaled to the capital on sale, which keeps forecasts sane far from clearing.
    outside = price * capital * books.outside_equity / books.loans
    economy.forecast(
        consumption=for_sale,
        investment=market.investment,
        capital=capital,
        outside_shares=outside / market.equity_price,
        deposits_due=market.deposit_return * (price * capital - books.net_worth - outside),
    )
    require_positive(market.expected_surplus, market.expected_enjoyed_share)
    households = economy.households.pooled(consumption=economy.habits).mean("plan")
    appraisal = banks.mean("appraise")

    conditions = supervised(
        given, price * capital, output, normal.loans, normal.output, economy.background
    )
    required = economy.required_ratio(conditions)
    excess_demands = {
        "labour": hours / households.hours - 1,
        "goods": (households.consumption - for_sale) / output,
        "claims on capital": books.loans / (price * capital) - 1,
        "new capital": price - households.capital_ask,
        "outside shares": households.share_bid / market.equity_price - 1,
        "requirement": required - market.requirement,
        "bankers' incentives": _incentives(appraisal, given.constraint_may_slacken),
    }
    return Plans(households, appraisal, cost, conditions, excess_demands)


def _value_claims(economy: "OutsideEquityEconomy", profit: float) -> None:
    """Claims on all firms trade as one, so each earns the average profit (eqs. 16, 17, 34)."""
    given, market = economy.parameters, economy.market
    rent, left = profit / economy.capital, (1 - given.depreciation) * market.quality
    market.asset_payoff = rent + left * market.capital_price
    market.equity_payoff = rent + left * market.equity_price
    transfer = given.entrant_transfer * market.asset_payoff * economy.capital
    market.startup_funds = transfer / (1 - given.banker_survival)


def _incentives(appraisal: bank.Appraisal, may_slacken: bool) -> float:
    """Zero if bankers are just honest or, where that is allowed, honest and sated with assets."""
    slack, gain = appraisal.slack, appraisal.gain
    return slack + gain - math.hypot(slack, gain) if may_slacken else slack
