"""The deposit-insurance economy's accounts and aggregates, read from the agents' own records."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from abm.model.ledger import Accounts
from agents.aggregates import mean, mean_over

if TYPE_CHECKING:
    from abm.economies.deposit_insurance.model import DepositInsuranceEconomy


class Totals(NamedTuple):
    """The pairs' books, per head. Flows are the period's."""

    loans: float
    deposits: float
    equity: float
    output: float
    wages: float


def totals(economy: "DepositInsuranceEconomy") -> Totals:
    banks, firms = economy.banks, economy.entrepreneurs
    columns = (banks.loans, banks.deposits, banks.equity, firms.output, firms.wages)
    return Totals(*map(mean, columns))


def accounts(economy: "DepositInsuranceEconomy") -> Accounts:
    pairs, households, insurer = economy.totals, economy.households, economy.insurer
    firms, paid, count = economy.entrepreneurs, economy.settlement, len(economy.banks)
    consumed = economy.market.period_length * mean(households.consumption)
    return {
        "bank balance sheets": (economy.assets_placed, pairs.deposits + pairs.equity),
        "loans": (pairs.loans, mean(firms.loan)),
        "deposits": (pairs.deposits, mean(households.deposits)),
        "repayments": (mean(firms.repayment), sum(paid) / count),
        "deposit insurance": (
            (paid.insurer + insurer.taxes) / count,
            (insurer.payout + insurer.costs) / count,
        ),
        "goods": (
            mean(firms.goods),
            consumed + (insurer.costs + economy.safety_net.costs) / count + mean(households.assets),
        ),
    }


def measure(economy: "DepositInsuranceEconomy") -> dict[str, float]:
    """The two failure rates are shares a period. All other rates and flows are yearly."""
    market, pairs, households = economy.market, economy.totals, economy.households
    insurer, count, length = economy.insurer, len(economy.banks), market.period_length
    consumption, ratio = mean(households.consumption), pairs.equity / pairs.loans
    loans = economy.banks.loans
    return {
        "output": pairs.output / length,
        "loans": pairs.loans,
        "requirement": mean_over(loans, economy.own_books.requirements(market.requirement)),
        "deposits": pairs.deposits,
        "consumption": consumption,
        "consumption_per_deposit": consumption / pairs.deposits,
        "saving": (mean(households.assets) - economy.assets_placed) / length,
        "wage": pairs.wages / length,
        "loan_rate": market.loan_rate,
        "equity_return": market.equity_return,
        "deposit_rate": market.deposit_rate,
        "equity_spread": market.equity_spread,
        "premium": insurer.fair_premium(ratio, 1.0),
        "insurer_cost": insurer.costs / count / length,
        "utility": mean(households.utility),
        "marginal_utility": economy.plans.marginal_utility,
        "premium_charged": mean_over(loans, economy.premium) * (1 - ratio) / length,
        "capital_ratio": ratio,
        "default_rate": economy.failed_firms / count,
        "bank_failure_rate": np.count_nonzero(economy.banks.failed) / count,
        "insurer_payout": insurer.payout / count / length,
    }
