"""What the agents would do at the prices called out, and how far that is from clearing."""

from typing import TYPE_CHECKING, NamedTuple

from agents.deposit_insurance.entrepreneur import Plan
from regulation.conditions import Conditions

if TYPE_CHECKING:
    from abm.economies.deposit_insurance.model import DepositInsuranceEconomy


class Plans(NamedTuple):
    marginal_utility: float
    conditions: Conditions
    excess_demands: dict[str, float]


def projects(economy: "DepositInsuranceEconomy") -> Plan:
    """Firms' mean plan, and the return on loans that follows from it. No price changes it."""
    market, loans, length = economy.market, economy.assets_placed, economy.market.period_length
    firms = economy.entrepreneurs.pooled(loan=loans * len(economy.entrepreneurs))
    market.failure_rate = firms.mean("failure_rate")
    market.workers_per_firm = 1 / (1 - market.failure_rate * length)
    plan = firms.mean("plan")
    market.loan_rate = (plan.repayment / loans - 1) / length
    return plan


def gather(economy: "DepositInsuranceEconomy") -> Plans:
    """Plans are made before any firm fails, so they hold the failures that are expected."""
    market, insurer, loans = economy.market, economy.insurer, economy.assets_placed
    length = market.period_length

    if economy.banks.engine == "objects":  # pooled banks do not read the column
        economy.banks.requirement = market.requirement
    banks = economy.banks.pooled(requirement=market.requirement * len(economy.banks))
    ratio = banks.mean("capital_ratio")
    if not (0 < ratio < 1 and market.equity_spread > 0):
        # The auctioneer takes this as a call to try other prices.
        raise ArithmeticError("Plans need a positive spread, and both equity and deposits.")
    market.deposit_share = 1 - ratio
    market.deposit_rate = market.equity_return - market.equity_spread
    market.premium = insurer.set_premium(ratio, length)

    households = economy.households.pooled(assets=loans * len(economy.households))
    plan = households.mean("plan")
    costs = market.failure_rate * insurer.resolution_cost(ratio) * loans
    economy.forecast(assets=economy.projects.goods - length * (plan.consumption + costs))

    conditions = Conditions(
        exposure=loans,
        default_probability=market.failure_rate,
        loss_given_default=1.0,
        credit=loans,
        output=economy.projects.output,
        normal_credit=economy.normal.loans,
        normal_output=length * economy.normal.output,
        productivity=market.productivity,
        equity_spread=market.equity_spread,
    )
    required = economy.required_ratio(conditions)
    excess_demands = {
        "households' saving": households.mean("value_of_saving") / plan.marginal_utility - 1,
        "banks' profit": banks.mean("expected_profit"),
        "bank equity": required - market.requirement,
    }
    return Plans(plan.marginal_utility, conditions, excess_demands)
