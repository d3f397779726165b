"""The deposit-insurance economy's accounts and aggregates, read from the agents' own records."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from abm.dynamic.own_books import mean_over
from abm.ledger import Accounts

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
    return Totals(*(float(each.mean()) for each in columns))


def accounts(economy: "DepositInsuranceEconomy") -> Accounts:
    pairs, households, insurer = economy.totals, economy.households, economy.insurer
    firms, paid, count = economy.entrepreneurs, economy.settlement, len(economy.banks)
    consumed = economy.market.period_length * households.consumption.mean()
    return {
        "bank balance sheets": (economy.assets_placed, pairs.deposits + pairs.equity),
        "loans": (pairs.loans, firms.loan.mean()),
        "deposits": (pairs.deposits, households.deposits.mean()),
        "repayments": (firms.repayment.mean(), sum(paid) / count),
        "deposit insurance": (
            (paid.insurer + insurer.taxes) / count,
            (insurer.payout + insurer.costs) / count,
        ),
        "goods": (
            firms.goods.mean(),
            consumed
            + (insurer.costs + economy.safety_net.costs) / count
            + households.assets.mean(),
        ),
    }


def measure(economy: "DepositInsuranceEconomy") -> dict[str, float]:
    """The two failure rates are shares a period. All other rates and flows are yearly."""
    market, pairs, households = economy.market, economy.totals, economy.households
    insurer, count, length = economy.insurer, len(economy.banks), market.period_length
    consumption, ratio = float(households.consumption.mean()), pairs.equity / pairs.loans
    loans = economy.banks.loans
    return {
        "output": pairs.output / length,
        "loans": pairs.loans,
        "requirement": mean_over(loans, economy.own_books.requirements(market.requirement)),
        "deposits": pairs.deposits,
        "consumption": consumption,
        "consumption_per_deposit": consumption / pairs.deposits,
        "saving": (households.assets.mean() - economy.assets_placed) / length,
        "wage": pairs.wages / length,
        "loan_rate": market.loan_rate,
        "equity_return": market.equity_return,
        "deposit_rate": market.deposit_rate,
        "equity_spread": market.equity_spread,
        "premium": insurer.set_premium(ratio, 1.0),
        "insurer_cost": insurer.costs / count / length,
        "utility": households.utility.mean(),
        "marginal_utility": economy.plans.marginal_utility,
        "premium_charged": mean_over(loans, economy.premium) * (1 - ratio) / length,
        "capital_ratio": ratio,
        "default_rate": economy.failed_firms / count,
        "bank_failure_rate": np.count_nonzero(economy.banks.failed) / count,
        "insurer_payout": insurer.payout / count / length,
    }
