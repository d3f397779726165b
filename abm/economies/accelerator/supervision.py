"""What the regulator is shown of the planned loans, and what it demands of them."""

from typing import TYPE_CHECKING

import numpy as np

from agents.accelerator.contract import CUTOFF_STEP, contract_at
from agents.supervision import QUARTERS
from regulation.conditions import Conditions, Values

if TYPE_CHECKING:
    from abm.economies.accelerator.model import AcceleratorEconomy

NEARBY = np.array([1.0, 1.0 - CUTOFF_STEP, 1.0 + CUTOFF_STEP])
"""The planned cutoff, a slightly lower one and a slightly higher one."""


def supervise(
    economy: "AcceleratorEconomy", output: float, net_worth: float, assets: float
) -> Conditions:
    """Post the average and the marginal requirement [19, 21], and return what they rest on.

    A larger loan makes a borrower riskier, which a rule may punish. So the regulator is also
    asked about a little less and a little more, at the same aggregates.
    """
    market = economy.market
    terms = contract_at(market.planned_cutoff * NEARBY, economy.parameters)
    chosen = np.asarray(terms.leverage)
    leverages = chosen * (assets / net_worth / chosen[0])
    if not leverages.min() > 1.0:
        raise FloatingPointError("Nobody would borrow on these terms.")
    books = np.array([leverages, terms.default_rate, terms.loss_given_default]).T.tolist()
    planned, fewer, more = shown = [
        Conditions(
            exposure=(leverage - 1) * net_worth,
            default_probability=1 - (1 - default_rate) ** QUARTERS,
            loss_given_default=loss,
            borrower_leverage=leverage,
            credit=assets - net_worth,
            output=output,
            normal_credit=economy.normal.loans,
            normal_output=economy.normal.output,
            productivity=economy.productivity,
            equity_spread=QUARTERS * (market.expected_capital_return - market.deposit_rate),
        )
        for leverage, default_rate, loss in books
    ]
    economy.requirement, if_fewer, if_more = map(economy.required_ratio, shown)
    slope = (if_more - if_fewer) / (more.need("exposure") - fewer.need("exposure"))
    market.marginal_requirement = economy.requirement + slope * planned.need("exposure")
    economy.banks.requirement = economy.own_books.requirements(economy.requirement)
    return planned


def describe_books(economy: "AcceleratorEconomy") -> dict[str, Values]:
    banks, planners = economy.banks, economy.borrowers(capital=economy.banks.collateral)
    terms = contract_at(economy.market.planned_cutoff, economy.parameters, banks.risk)
    assets = economy.weight * planners.total_by_bank("plan_assets")
    return {
        "exposure": assets * (1 - 1 / banks.leverage),
        "default_probability": 1 - (1 - terms.default_rate) ** QUARTERS,
        "loss_given_default": terms.loss_given_default,
        "borrower_leverage": banks.leverage.copy(),
    }
