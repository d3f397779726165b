"""What the regulator is shown of the planned loans, and what it demands of them."""

from typing import TYPE_CHECKING, Any

from agents.accelerator.contract import CUTOFF_STEP, book_at
from agents.supervision import QUARTERS
from regulation.conditions import Conditions, Values

if TYPE_CHECKING:
    from abm.economies.accelerator.model import AcceleratorEconomy


def supervise(
    economy: "AcceleratorEconomy", output: float, net_worth: float, assets: float
) -> Conditions:
    """Post the average and the marginal requirement [19, 21], and return what they rest on.

    A larger loan makes a borrower riskier, which a rule may punish. So the regulator is also
    asked about a little less and a little more, at the same aggregates.
    """
    given, market = economy.parameters, economy.market
    cutoff, spread, cost = market.planned_cutoff, given.return_sd, given.monitoring_cost
    chosen = book_at(cutoff, spread, cost)
    scale = assets / net_worth / chosen[0]
    planned = economy.background.replace(
        **_book(chosen, scale, net_worth),
        credit=assets - net_worth,
        output=output,
        normal_credit=economy.normal.loans,
        normal_output=economy.normal.output,
        productivity=economy.productivity,
        equity_spread=QUARTERS * (market.expected_capital_return - market.deposit_rate),
    )
    fewer = _book(book_at(cutoff * (1 - CUTOFF_STEP), spread, cost), scale, net_worth)
    more = _book(book_at(cutoff * (1 + CUTOFF_STEP), spread, cost), scale, net_worth)
    economy.requirement = required = economy.required_ratio(planned)
    if_fewer = economy.required_ratio(planned.replace(**fewer))
    if_more = economy.required_ratio(planned.replace(**more))
    slope = (if_more - if_fewer) / (more["exposure"] - fewer["exposure"])
    market.marginal_requirement = required + slope * (assets - net_worth)
    economy.banks.requirement = economy.own_books.requirements(required)
    return planned


def describe_books(economy: "AcceleratorEconomy") -> dict[str, Values]:
    banks = economy.banks
    planners = economy.entrepreneurs.pooled(capital=banks.collateral)
    assets = economy.weight * planners.total_by_bank("plan_assets")
    return {
        "exposure": assets * (1 - 1 / banks.leverage),
        "borrower_leverage": banks.leverage.copy(),
        **banks.each("rate_borrowers")._asdict(),
    }


def _book(terms: tuple[float, float, float], scale: float, net_worth: float) -> dict[str, Any]:
    """`scale` is the leverage that banks allow, over what borrowers would choose."""
    chosen, default_probability, loss = terms
    if not (leverage := scale * chosen) > 1.0:
        raise FloatingPointError("Nobody would borrow on these terms.")
    return {
        "exposure": (leverage - 1) * net_worth,
        "default_probability": default_probability,
        "loss_given_default": loss,
        "borrower_leverage": leverage,
    }
