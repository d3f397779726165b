"""The outside-equity economy's accounts and aggregates, read from the agents' own records."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from abm.model.ledger import Accounts
from agents.aggregates import mean, mean_over

if TYPE_CHECKING:
    from abm.economies.outside_equity.model import OutsideEquityEconomy


class Totals(NamedTuple):
    """The mean bank's balance sheet, as the books close."""

    loans: float
    claims: float
    deposits: float
    shares: float
    net_worth: float


def totals(economy: "OutsideEquityEconomy") -> Totals:
    return Totals(*(mean(economy.banks.columns[name]) for name in Totals._fields))


def accounts(economy: "OutsideEquityEconomy") -> Accounts:
    """Households deposit whatever their budget leaves, so that account tests every payment."""
    market, banks, households = economy.market, economy.totals, economy.households
    left = (1 - economy.parameters.depreciation) * economy.working_capital
    used = economy.consumption + economy.plans.investment_cost + economy.government_spending
    funds = banks.net_worth + market.equity_price * banks.shares + banks.deposits
    return {
        "bank balance sheets": (market.capital_price * banks.claims, funds),
        "deposits": (banks.deposits, mean(households.deposits)),
        "outside shares": (banks.shares, mean(households.shares)),
        "loans": (banks.loans, market.capital_price * economy.capital),
        "capital": (left + market.investment, economy.capital),
        "goods": (economy.production.output / len(economy.banks), used),
    }


def measure(economy: "OutsideEquityEconomy") -> dict[str, float]:
    market, banks, count = economy.market, economy.banks, len(economy.banks)
    loans, net_worth = economy.totals.loans, economy.totals.net_worth
    outside_equity = market.equity_price * market.shares_each
    return {
        "output": economy.production.output / count,
        "consumption": economy.consumption,
        "investment": market.investment,
        "hours": economy.production.hours / count,
        "capital": economy.working_capital,
        "loans": loans,
        "deposits": economy.totals.deposits,
        "outside_equity": outside_equity,
        "bank_net_worth": net_worth,
        "requirement": outside_equity / loans,
        "legal_minimum": mean_over(banks.loans, economy.own_books.requirements(market.requirement)),
        "net_worth_ratio": net_worth / loans,
        "capital_ratio": (net_worth + outside_equity) / loans,
        "capital_price": market.capital_price,
        "equity_price": market.equity_price,
        "asset_return": market.asset_payoff / economy.last_capital_price,
        "deposit_return": market.deposit_return,
        "incentive_multiplier": economy.plans.appraisal.multiplier,
        "default_rate": 0.0,  # a firm owes only the profit that it makes
        "bank_failure_rate": np.count_nonzero(banks.failed) / count,
        "insurer_payout": economy.insurer.payout / count,
    }


def outcomes(economy: "OutsideEquityEconomy") -> dict[str, float]:
    market, plans = economy.market, economy.plans
    return {
        "surplus": plans.households.surplus,
        "enjoyed_share": plans.households.enjoyed_share,
        "investment": market.investment,
        "net_worth_value": plans.appraisal.net_worth_value,
        "asset_payoff": market.asset_payoff,
        "equity_payoff": market.equity_payoff,
    }
