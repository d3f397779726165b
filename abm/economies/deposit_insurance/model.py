"""The deposit-insurance economy as a Mesa model."""

import numpy as np

from abm.benchmarks.deposit_insurance import DRIVERS, solve
from abm.dynamic.dynamics import Dynamics
from abm.dynamic.economy import DynamicEconomy
from abm.economies.deposit_insurance import books, plans
from abm.economies.deposit_insurance.plans import Plans
from abm.economy import Setup
from abm.ledger import Accounts
from agents.deposit_insurance import Bank, DepositInsurer, Entrepreneur, Household, Regulator
from agents.deposit_insurance.market import Market
from agents.deposit_insurance.parameters import DepositInsuranceParameters
from agents.errors import NoEquilibriumError

CAST = (Household, Entrepreneur, Bank, DepositInsurer, Regulator)
DYNAMICS = Dynamics(solve, lambda parameters: DRIVERS)
PRICES = ("equity_spread", "equity_return", "requirement")


class DepositInsuranceEconomy(DynamicEconomy[DepositInsuranceParameters]):
    """Firm i borrows from bank i. There is one pair a head, so aggregates are means over agents."""

    market: Market
    plans: Plans

    def __init__(self, setup: Setup[DepositInsuranceParameters]) -> None:
        self.periods_per_year = setup.parameters.periods_per_year
        self.weight = 1 / setup.sizes.banks
        super().__init__(setup, CAST, Market(setup.parameters.period_length), DYNAMICS, PRICES)

    def step(self) -> None:
        self.hear_news()
        self.write_off_loans()
        self.place_assets()
        self.projects = plans.projects(self)
        self.clear_markets()
        self.fund_banks()
        self.entrepreneurs.do("try_project")
        self.hire_workers()
        self.entrepreneurs.do("produce")
        self.settle_banks()
        self.resolve_failures()
        self.pay_households()
        self.require_assets_left()
        self.close_books()

    def endow(self) -> None:
        self.households.assets = self.normal.assets

    def write_off_loans(self) -> None:
        self.market.write_off = self.drivers.write_off
        self.households.do("bear_write_off")

    def place_assets(self) -> None:
        """All that households own goes in equal parts, through the banks, to the firms."""
        self.market.productivity = 1.0 + self.drivers.productivity
        self.assets_placed = float(self.households.assets.mean())
        self.banks.loans = self.assets_placed
        self.entrepreneurs.loan = self.banks.loans

    def gather_plans(self) -> Plans:
        return plans.gather(self)

    def fund_banks(self) -> None:
        self.banks.requirement = self.market.requirement
        self.banks.do("raise_funds")

    def hire_workers(self) -> None:
        """The firms that survive share all the workers."""
        self.failed_firms = int(np.count_nonzero(self.entrepreneurs.failed))
        pairs = len(self.entrepreneurs)
        self.market.workers_per_firm = pairs / max(pairs - self.failed_firms, 1)

    def settle_banks(self) -> None:
        self.banks.repayment = self.entrepreneurs.repayment
        self.settlement = self.banks.total("settle")
        self.insurer.premiums = self.settlement.insurer

    def pay_households(self) -> None:
        market, banks, paid = self.market, self.banks, self.settlement
        self.totals = totals = books.totals(self)
        market.deposit_payoff = (
            (paid.depositors + self.insurer.payout) / len(banks) / totals.deposits
        )
        market.equity_payoff = paid.shareholders / len(banks) / totals.equity
        market.income_each = totals.wages - self.insurer.taxes / len(banks)
        self.households.do("settle")

    def require_assets_left(self) -> None:
        if not self.households.assets.min() > 0.0:
            raise NoEquilibriumError(
                f"In period {self.period}, {self.failed_firms:,} of {len(self.banks):,} bank and firm "
                "pairs failed, which leaves households nothing to lend. More pairs make that rarer."
            )

    def outcomes(self) -> dict[str, float]:
        return {
            "marginal_utility": self.plans.marginal_utility,
            "equity_return": self.market.equity_return,
            "write_off": self.market.write_off,
        }

    def accounts(self) -> Accounts:
        return books.accounts(self)

    def total_assets(self) -> float:
        return self.assets_placed

    def measure(self) -> dict[str, float]:
        return books.measure(self)
