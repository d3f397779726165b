"""The accelerator economy's accounts and aggregates, read from the agents' own records."""

from typing import TYPE_CHECKING

import numpy as np

from abm.model.ledger import Accounts
from agents.aggregates import mean, mean_over

if TYPE_CHECKING:
    from abm.economies.accelerator.model import AcceleratorEconomy


def accounts(economy: "AcceleratorEconomy") -> Accounts:
    market, banks, weight = economy.market, economy.banks, economy.weight
    households, holdings = economy.households, economy.entrepreneurs.mean("holdings")
    held = holdings.capital
    borrowed = market.capital_price * held - holdings.net_worth
    used = (
        sum(economy.spent)
        + market.investment
        + economy.spending
        + weight * economy.safety_net.costs
    )
    return {
        "bank balance sheets": (
            weight * (banks.loans + banks.bonds),
            weight * (banks.deposits + banks.equity),
        ),
        "loans": (weight * banks.loans.sum(), borrowed),
        "deposits": (weight * banks.deposits.sum(), mean(households.deposits)),
        "bank equity": (weight * banks.equity.sum(), mean(households.equity)),
        "capital": (economy.old_capital + economy.plans.new_capital, held),
        "goods": (economy.plans.output, used),
    }


def measure(economy: "AcceleratorEconomy") -> dict[str, float]:
    market, banks, weight, closing = economy.market, economy.banks, economy.weight, economy.closing
    equity = weight * banks.equity.sum()
    return {
        "output": economy.plans.output,
        "consumption": economy.spent.households,
        "investment": market.investment,
        "hours": market.hours,
        "capital": closing.capital,
        "capital_price": market.capital_price,
        "net_worth": market.mean_net_worth,
        "leverage": market.capital_price * closing.capital / market.mean_net_worth,
        "default_rate": weight * banks.defaults.sum(),
        "loans": closing.loans,
        "bonds": weight * banks.bonds.sum(),
        "deposits": weight * banks.deposits.sum(),
        "bank_equity": equity,
        "requirement": mean_over(banks.loans, economy.own_books.requirements(economy.requirement)),
        "capital_ratio": equity / closing.loans,
        "bank_failure_rate": np.count_nonzero(banks.failed) / len(banks),
        "insurer_payout": weight * economy.insurer.payout,
        "inflation": market.inflation - 1,
        "nominal_rate": economy.nominal_rate - 1,
        "deposit_rate": market.deposit_rate - 1,
        "loan_rate": market.loan_rate - 1,
        "finance_premium": market.expected_capital_return / market.loan_rate - 1,
        "liquidity_premium": market.equity_return / market.deposit_rate - 1,
    }


def outcomes(economy: "AcceleratorEconomy") -> dict[str, float]:
    """What last quarter's forecasts were about."""
    return {
        "capital_return": economy.market.capital_payoff / economy.past.capital_price,
        "consumption": economy.plans.consumption,
        "inflation": economy.market.inflation,
        **economy.plans.price_values._asdict(),
    }
