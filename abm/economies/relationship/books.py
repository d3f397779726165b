"""The relationship economy's accounts and aggregates, read from the agents' own records."""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from abm.model.ledger import Accounts

if TYPE_CHECKING:
    from abm.economies.relationship.model import RelationshipEconomy


def accounts(economy: "RelationshipEconomy") -> Accounts:
    banks, settlement = economy.banks, economy.settlement
    loans = banks.loans.sum()
    used = (
        loans
        + settlement.setup_costs
        + economy.social_costs.sum()
        + economy.safety_net.costs
        + banks.borrower_payoffs.sum()
        + economy.household_receipts.net_income
        - economy.household_outlay
        + banks.cash.sum()
        - economy.opening_cash
    )
    borrowers, sized = economy.entrepreneurs, economy.parameters.loan_size_spread
    borrowed = np.count_nonzero(borrowers.funded)
    return {
        "loans": (loans, borrowed + (borrowers.extra_size @ borrowers.funded if sized else 0.0)),
        "deposits": (banks.deposits.sum(), economy.households.deposits.sum()),
        "bank balance sheets": (banks.loans, banks.deposits + banks.equity),
        "bank cash": (banks.cash, banks.net_worth),
        "goods": (_output(economy, loans, banks.defaults.sum()), used),
    }


def social_costs(economy: "RelationshipEconomy") -> NDArray[np.float64]:
    """The paper's cost of each bank's failure. A sale or a bail-out spares some or all of it."""
    given, banks = economy.parameters, economy.banks
    incurred = np.where(banks.closed, 1.0, (1.0 - given.spared_share) * banks.failed)
    return given.failure_cost * incurred * banks.loans


def measure(economy: "RelationshipEconomy") -> dict[str, float]:
    """Amounts are per entrepreneur of one generation, so `loans` is 2 if nobody is rationed."""
    banks, new, old = economy.banks, economy.new_banks, economy.old_banks
    people, generation = economy.setup.sizes.entrepreneurs, economy.setup.sizes.banks
    first_loans, renewed = banks.loans[new].sum(), banks.loans[old].sum()
    loans, defaults = first_loans + renewed, banks.defaults.sum()
    requirement = banks.requirement @ banks.loans / loans
    opening_capital = banks.equity[new].sum() / first_loans
    first_failures, failures = np.count_nonzero(banks.failed[new]), np.count_nonzero(banks.failed)
    old_lenders = np.count_nonzero(banks.loans[old])
    first_year_burden = banks.shortfall[new].sum() + economy.social_costs[new].sum()
    # Shareholders break even on their own banks' loans, but are not paid to bear contagion.
    burden = economy.household_receipts.burden + economy.safety_net.shareholder_losses
    limits = {
        "banks_in_buffer": np.count_nonzero(banks.payout_limited) / generation,
        "banks_below_minimum": np.count_nonzero(banks.lending_limited) / generation,
    }
    return (limits if economy.rule.has_buffer else {}) | {
        "recession": economy.year.recession,
        "after_recession": economy.last_year.recession,
        "common_factor": economy.year.common_factor,
        "output": _output(economy, loans, defaults) / people,
        "loans": loans / people,
        "requirement": requirement,
        "capital_ratio": banks.equity.sum() / loans,
        "opening_capital": opening_capital,
        "loan_rate": banks.loan_rate[new] @ banks.loans[new] / first_loans,
        "default_rate": defaults / loans,
        "credit_rationing": 1.0 - renewed / people,
        "first_year_failure_rate": first_failures / generation,
        "second_year_lenders": old_lenders / generation,
        "second_year_failures": (failures - first_failures) / generation,
        "bank_failure_rate": failures / (generation + old_lenders),
        "insurer_payout": economy.insurer.payout / people,
        "first_year_welfare": (banks.borrower_payoffs[new].sum() - first_year_burden) / people,
        "welfare": (banks.borrower_payoffs.sum() - burden) / people,
    }


def _output(economy: "RelationshipEconomy", projects: float, failures: float) -> float:
    """All that the projects returned, by the technology and not by what anyone was paid."""
    given = economy.parameters
    success = 1.0 + given.success_return + given.private_return
    return (projects - failures) * success + failures * (1.0 - given.loss_given_default)
