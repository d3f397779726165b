"""What changes hands once prices have cleared and entrepreneurs know their own returns."""

from typing import TYPE_CHECKING, NamedTuple

from agents.aggregates import mean
from agents.errors import NoEquilibriumError

if TYPE_CHECKING:
    from abm.economies.accelerator.model import AcceleratorEconomy

_HINT = "A shock may be too large, or the population too small."


class Spent(NamedTuple):
    """The uses of goods, per head, that own returns decide."""

    households: float
    leavers: float
    monitoring: float


def insure_luck(economy: "AcceleratorEconomy") -> float:
    """Bring net worth part of the way back to what was expected, and return households' gain."""
    market = economy.market
    earned = economy.weight * float(economy.banks.borrowers_net_worth.sum())
    premium = economy.parameters.luck_insurance * (earned - economy.plans.net_worth)
    market.mean_net_worth = earned - premium
    market.insurance_factor = market.mean_net_worth / earned
    return premium


def allot_capital(economy: "AcceleratorEconomy") -> None:
    """Share out the capital in proportion to orders. Loans fill any gap."""
    market, assets = economy.market, economy.total_assets()
    if not assets > market.mean_net_worth:
        raise NoEquilibriumError(
            f"In period {economy.period} entrepreneurs need no loans to buy all capital. {_HINT}"
        )
    by_bank = economy.banks.borrowers_net_worth
    buyers = economy.entrepreneurs.pooled(
        net_worth=by_bank if economy.terms_differ else by_bank.sum()
    )
    market.allotted_share = assets / buyers.mean("order_capital")


def fund_banks(economy: "AcceleratorEconomy") -> None:
    """Households' deposits go to banks in proportion to their loans."""
    market, banks = economy.market, economy.banks
    if economy.calibration.has_bank_equity and market.equity_return <= market.deposit_rate:
        raise NoEquilibriumError(
            f"In period {economy.period} bank equity pays no more than deposits, so no household "
            f"would hold it. {_HINT}"
        )
    deposits = economy.households.pooled().mean("choose_deposits")
    market.deposits_per_loan = deposits / (economy.weight * float(banks.loans.sum()))
    banks.requirement = economy.own_books.requirements(economy.requirement)
    banks.do("raise_funds")


def pay_households(economy: "AcceleratorEconomy") -> Spent:
    """They own the firms and the banks, monitor for the banks, inherit, and pay the taxes."""
    market, banks, plans, weight = economy.market, economy.banks, economy.plans, economy.weight
    settlement, insurer = economy.settlement, economy.insurer
    leavers_equity = weight * float(banks.leavers_equity.sum())
    leavers = economy.leavers_consume(market.mean_net_worth, leavers_equity)
    monitoring = economy.monitoring_uses(weight * float(banks.seized.sum()))

    retail_profit = plans.output * (1 - plans.price_dispersion / market.markup)
    building_profit = market.capital_price * plans.new_capital - market.investment
    dividends = settlement.dividends - economy.safety_net.shareholder_losses
    from_banks = weight * (dividends + settlement.monitoring_paid) - monitoring
    debt_service = settlement.bonds_redeemed - float(banks.bonds.sum())
    taxes = economy.spending + weight * (debt_service + insurer.taxes)
    from_entrepreneurs = leavers_equity - leavers + economy.luck_premium
    profits = retail_profit + building_profit - _returns_overpaid(economy)
    market.transfers_each = profits + from_banks + from_entrepreneurs - taxes

    lost = float(banks.shortfall.sum()) - insurer.payout
    held = mean(economy.households.deposits)
    market.deposit_payoff = weight * (settlement.owed_to_depositors - lost) / held if held else 0.0
    market.equity_each = weight * float(banks.equity.sum())
    consumption = economy.households.mean("settle")
    if consumption <= 0.0:
        raise NoEquilibriumError(
            f"In period {economy.period} households have nothing left to consume. {_HINT}"
        )
    return Spent(consumption, leavers, monitoring)


def _returns_overpaid(economy: "AcceleratorEconomy") -> float:
    """Finitely many own returns do not average 1. The firms that pay them bear the difference."""
    market, banks = economy.market, economy.banks
    received = banks.repaid.sum() + banks.leavers_equity.sum() + banks.borrowers_net_worth.sum()
    returns = economy.weight * float(received) - market.entrepreneur_wage
    return returns - market.capital_payoff * economy.past.capital
