"""The banking system's accounts and aggregates, read from the agents' own records."""

from typing import TYPE_CHECKING

import numpy as np

from abm.model.ledger import Accounts
from agents.supervision import QUARTERS

if TYPE_CHECKING:
    from abm.economies.system.model import SystemEconomy


def outside_assets(economy: "SystemEconomy") -> float:
    """The safe claims of banks and households on the outside world."""
    banks = economy.banks
    return float(banks.other_assets.sum() - banks.other_debt.sum() + economy.holdings.savings)


def accounts(economy: "SystemEconomy") -> Accounts:
    banks, given, before = economy.banks, economy.parameters, economy.before
    used_by_banks = banks.losses + banks.written_off + banks.overheads + banks.issue_costs
    used_up = used_by_banks.sum() + economy.safety_net.costs
    invested = banks.loans.sum() - (1.0 - given.depreciation / QUARTERS) * before.loans
    lent_outside = outside_assets(economy) - (1.0 + given.deposit_rate / QUARTERS) * before.outside
    return {
        "loans": (banks.loans.sum(), economy.entrepreneurs.loan.sum()),
        "deposits": (banks.deposits.sum(), economy.holdings.deposits),
        "bank shares": (banks.equity.sum(), economy.holdings.shares),
        "bank balance sheets": (
            banks.loans + banks.other_assets,
            banks.deposits + banks.other_debt + banks.equity,
        ),
        "goods": (economy.output, economy.living.consumption + invested + used_up + lent_outside),
    }


def measure(economy: "SystemEconomy") -> dict[str, float]:
    """Amounts are in the bank file's unit. Flows are a quarter's, and rates on loans yearly."""
    banks, market, given = economy.banks, economy.market, economy.parameters
    loans, opened_with = banks.loans.sum(), economy.before.loans
    exposure = economy.supervised().need("exposure")
    loan_rate = banks.loan_rate @ banks.loans / loans
    granted = banks.granted @ banks.applications / banks.applications.sum()
    return {
        "cycle": market.cycle,
        "credit_demand": market.credit_demand,
        "output": economy.output,
        "consumption": economy.living.consumption,
        "utility": economy.living.utility / len(economy.households),
        "loans": loans,
        "requirement": banks.requirement @ exposure / exposure.sum(),
        "capital_ratio": banks.equity.sum() / loans,
        "loan_rate": loan_rate,
        "loan_spread": loan_rate - given.deposit_rate,
        "equity_spread": market.equity_spread,
        "credit_rationing": max(1.0 - granted, 0.0),
        "default_rate": QUARTERS * banks.defaults.sum() / opened_with,
        "charge_off_rate": QUARTERS * banks.losses.sum() / opened_with,
        "bank_failure_rate": np.count_nonzero(banks.failed) / len(banks),
        "failed_asset_share": economy.failed_shares[economy.period % QUARTERS],
        "in_crisis": economy.failed_shares.sum() >= given.crisis_share,
        "insurer_payout": economy.insurer.payout,
        "largest_bank_share": banks.loans.max() / loans,
    }
