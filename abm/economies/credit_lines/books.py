"""The credit-lines economy's accounts and aggregates, read from the agents' own records."""

from typing import TYPE_CHECKING

import numpy as np

from abm.model.ledger import Accounts
from agents.aggregates import mean_over

if TYPE_CHECKING:
    from abm.economies.credit_lines.model import CreditLinesEconomy


def accounts(economy: "CreditLinesEconomy") -> Accounts:
    given, banks, weight = economy.parameters, economy.banks, economy.weight
    midway = banks.liquidity_needs.sum() - given.salvage_value * banks.liquidated.sum()
    used = (
        economy.household_consumption
        + economy.plans.investment
        + economy.market.capital_price * (economy.proceeds_sold + weight * midway)
        + weight * (economy.settlement.equity_costs + economy.safety_net.costs)
    )
    held = (
        weight * economy.entrepreneurs.total("holdings")
        + economy.household_weight * economy.households.capital.sum()
    )
    return {
        "bank balance sheets": (weight * banks.loans, weight * (banks.deposits + banks.equity)),
        "capital": ((1 - given.depreciation) * economy.capital + _new_capital(economy), held),
        "goods": (economy.plans.output, used),
    }


def measure(economy: "CreditLinesEconomy") -> dict[str, float]:
    given, market, banks, plans = economy.parameters, economy.market, economy.banks, economy.plans
    weight, price = economy.weight, market.capital_price
    loans, equity = weight * banks.loans.sum(), weight * banks.equity.sum()
    drawn = weight * banks.liquidity_needs.sum()
    # If every project is liquidated nothing is drawn, and the ratios to this are zero.
    continued = max(plans.investment - weight * banks.liquidated.sum(), 1e-300)
    committed = continued * plans.cutoff
    entrepreneur_consumption = price * economy.proceeds_sold
    return {
        "output": plans.output,
        "consumption": economy.household_consumption + entrepreneur_consumption,
        "investment": plans.investment,
        "new_capital": _new_capital(economy),
        "capital": (1 - given.depreciation) * economy.capital + _new_capital(economy),
        "capital_price": price,
        "productivity": economy.productivity,
        "consumption_per_household": economy.household_consumption / (1 - given.entrepreneur_share),
        "hours_per_household": market.hours_per_household,
        "net_worth": plans.net_worth,
        "entrepreneur_capital": weight * banks.kept.sum(),
        "entrepreneur_consumption": entrepreneur_consumption,
        "consumed_share": market.consumed_share,
        "loans": loans,
        "cutoff": plans.cutoff,
        "default_rate": banks.liquidations.sum() / len(economy.entrepreneurs),
        "loss_given_default": plans.conditions.need("loss_given_default"),
        "utilisation": drawn / committed,
        "unused_commitments": price * (committed - drawn) / loans,
        "liquidity_dependence": drawn / (continued * given.project_return),
        "requirement": mean_over(banks.loans, economy.own_books.requirements(market.requirement)),
        "capital_ratio": equity / loans,
        "bank_equity": equity,
        "equity_cost": market.equity_cost,
        "bank_failure_rate": np.count_nonzero(banks.failed) / len(banks),
        "insurer_payout": weight * economy.insurer.payout,
    }


def outcomes(economy: "CreditLinesEconomy") -> dict[str, float]:
    """What a unit of capital brought into this quarter was worth to each kind of owner."""
    given, market, plans = economy.parameters, economy.market, economy.plans
    payoff = market.rent + (1 - given.depreciation) * market.capital_price
    consumption = plans.household_consumption / (1 - given.entrepreneur_share)
    proceeds = market.capital_price * plans.proceeds + plans.idle
    return {
        "capital_value_to_households": payoff * consumption**-given.risk_aversion,
        "capital_value_to_entrepreneurs": payoff * proceeds / plans.net_worth,
    }


def _new_capital(economy: "CreditLinesEconomy") -> float:
    given = economy.parameters
    succeeded = economy.weight * float(economy.banks.succeeded.sum())
    return succeeded * given.project_return / given.success_probability
