"""A bank that holds loans and bonds. Brackets give Aguiar and Drumond's equations."""

from typing import NamedTuple

from agents.accelerator.shares import shares_at
from agents.compliant_bank import CompliantBank
from agents.engine.columns import Column
from agents.engine.kernels import compiled


class Claim(NamedTuple):
    """What it expects of last quarter's loans at the cutoff called out."""

    proceeds: float
    seized: float


class Settlement(NamedTuple):
    dividends: float
    monitoring_paid: float
    bonds_redeemed: float
    owed_to_depositors: float


@compiled
class Bank(CompliantBank):
    """Competitive, so it prices loans at cost. What it gets depends on its own borrowers."""

    bonds = Column(float)
    """Negative if it borrows from the government."""
    safe_rate = Column(float)
    """What its deposits and bonds pay next quarter."""
    collateral = Column(float)
    """Its borrowers' capital."""
    defaults = Column(float)
    repaid = Column(float)
    seized = Column(float)
    leavers_equity = Column(float)
    borrowers_net_worth = Column(float)
    net_worth = Column(float)
    """When last quarter's loans are settled; negative if it failed."""

    def choose_loan_rate(self) -> float:
        """The cost of funding one more unit of loans [9, 21]."""
        market = self.market
        equity = market.marginal_requirement + self.capital_ratio() - self.requirement
        return market.deposit_rate + equity * (market.equity_return - market.deposit_rate)

    def choose_leverage(self) -> float:
        """Lend as much as earns the going rate at the planned cutoff."""
        given, market = self.parameters, self.market
        lent, seized = shares_at(market.planned_cutoff, given.return_sd)
        pledged = (lent - given.monitoring_cost * seized) * market.expected_capital_return
        return market.loan_rate / (market.loan_rate - pledged)

    def claim(self) -> Claim:
        lent, seized = shares_at(self.market.cutoff, self.parameters.return_sd)
        assets = self.market.capital_payoff * self.collateral
        return Claim(lent * assets - self._monitoring_bill(seized * assets), seized * assets)

    def settle(self) -> Settlement:
        """Book its own borrowers' payments, and fail if it cannot then pay its depositors."""
        bill = self._monitoring_bill(self.seized)
        redeemed, owed = self.safe_rate * self.bonds, self.safe_rate * self.deposits
        self.net_worth = self.repaid - bill + redeemed - owed
        self.face_depositors(self.repaid - bill + redeemed, owed)
        return Settlement(max(self.net_worth, 0.0), bill, redeemed, owed)

    def raise_funds(self) -> None:
        """Issue shares, take deposits, and put what is not lent into bonds [6]."""
        self.equity = self.capital_ratio() * self.loans
        self.deposits = self.market.deposits_per_loan * self.loans
        self.bonds = self.deposits + self.equity - self.loans
        self.safe_rate = self.market.deposit_rate

    def _monitoring_bill(self, seized: float) -> float:
        """A steady charge is a retainer: households, who monitor, bear any cost beyond it."""
        given, market = self.parameters, self.market
        normal = market.normal_seized_share * market.capital_payoff * self.collateral
        return given.monitoring_cost * (normal if given.steady_monitoring_charge else seized)
