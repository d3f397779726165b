"""What the agents would do at the prices called out, and how far that is from clearing."""

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from agents.aggregates import total
from agents.credit_lines.bank import Offer
from agents.supervision import QUARTERS
from regulation.conditions import Conditions, Values

if TYPE_CHECKING:
    from abm.economies.credit_lines.model import CreditLinesEconomy


class Plans(NamedTuple):
    """Totals per head."""

    output: float
    net_worth: float
    idle: float
    investment: float
    proceeds: float
    """The new capital that entrepreneurs expect for themselves."""
    cutoff: float
    """The mean over continued projects."""
    household_consumption: float
    lending: "Lending"
    conditions: Conditions
    excess_demands: dict[str, float]


class Lending(NamedTuple):
    """Each bank's offer and what borrowers take of it, per head; or one bank's that is all."""

    offer: Offer
    own_funds: Values
    investment: Values
    idle: Values
    loans: Values


def gather(economy: "CreditLinesEconomy") -> Plans:
    """Plans are made before any liquidity need is drawn, so they hold what banks expect."""
    given, market, price = economy.parameters, economy.market, economy.market.capital_price
    output = _produce(economy)

    lending = _lend(economy)
    offer, continuing = lending.offer, lending.offer.continued * lending.investment
    own_funds, investment, idle, loans = map(total, lending[1:])
    continued = total(continuing)
    proceeds = continued * given.entrepreneur_return
    market.consumed_share = 1 - (market.entrepreneur_capital - idle / price) / proceeds
    economy.forecast(
        capital=(1 - given.depreciation) * economy.capital + continued * given.project_return,
        entrepreneur_capital=market.entrepreneur_capital,
    )
    households = economy.households.pooled().mean("plan")
    consumption = (1 - given.entrepreneur_share) * households.consumption

    demand = (
        consumption
        + market.consumed_share * price * proceeds
        + own_funds
        + loans
        - price * given.salvage_value * (investment - continued)
        + market.equity_cost * total(offer.equity_ratio * lending.loans)
    )
    conditions = economy.background.replace(
        **_book(economy, loans, continued / investment, investment / own_funds),
        credit=loans,
        output=output,
        normal_credit=economy.normal.loans,
        normal_output=economy.normal.output,
        productivity=economy.productivity,
        equity_spread=QUARTERS * market.equity_cost if given.equity_cost else None,
    )
    bidders = economy.entrepreneurs.pooled(capital=economy.entrepreneur_capital / economy.weight)
    excess_demands = {
        "goods": demand / output - 1,
        "households' capital": households.bid / price - 1,
        "entrepreneurs' capital": bidders.mean("bid_for_capital") / price - 1,
        "bank equity": economy.required_ratio(conditions) - market.requirement,
    }
    return Plans(
        output,
        own_funds + idle,
        idle,
        investment,
        proceeds,
        total(offer.cutoff * continuing) / continued,
        consumption,
        lending,
        conditions,
        excess_demands,
    )


def describe_books(economy: "CreditLinesEconomy") -> dict[str, Any]:
    lending = economy.plans.lending
    return _book(economy, lending.loans, lending.offer.continued, lending.offer.leverage)


def _book(
    economy: "CreditLinesEconomy", loans: Values, continued: Values, leverage: Values
) -> dict[str, Any]:
    salvage = economy.market.capital_price * economy.parameters.salvage_value
    return {
        "exposure": loans,
        "default_probability": 1 - continued**QUARTERS,
        "loss_given_default": 1 - salvage * leverage / (leverage - 1),
        "borrower_leverage": leverage,
    }


def _lend(economy: "CreditLinesEconomy") -> Lending:
    market, banks, weight = economy.market, economy.banks, economy.weight
    banks.requirement = economy.own_books.requirements(market.requirement)
    offer = banks.pooled(requirement=market.requirement * len(banks)).each("offer")
    banks.cutoff, banks.leverage = offer.cutoff, offer.leverage
    if isinstance(offer.cutoff, float):
        everyone = economy.entrepreneurs.pooled(capital=economy.entrepreneur_capital / weight)
        projects = everyone.total("plan")
    else:
        projects = economy.entrepreneurs.pooled(capital=banks.kept).total_by_bank("plan")
    own_funds, investment, idle = (weight * each for each in projects)
    loans = investment - own_funds + market.capital_price * offer.drawn * investment
    return Lending(offer, own_funds, investment, idle, loans)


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
