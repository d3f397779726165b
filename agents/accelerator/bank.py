"""A bank that holds loans and bonds. Brackets give Aguiar and Drumond's equations."""

from typing import NamedTuple

from agents.accelerator.contract import book_at, shares_at
from agents.compliant_bank import CompliantBank
from agents.engine.columns import Column
from agents.engine.shipped import compiled


class Offer(NamedTuple):
    leverage: float
    surcharge: float


class Claim(NamedTuple):
    """What it expects of last quarter's loans at the cutoff called out."""

    proceeds: float
    seized: float


class Rating(NamedTuple):
    """Of its new loans."""

    default_probability: float
    loss_given_default: float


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
    surcharge = Column(float)
    """Its `extra_cost` on the new loans."""
    safe_rate = Column(float)
    """What its deposits and bonds pay next quarter."""
    collateral = Column(float)
    """Its borrowers' capital."""
    defaults = Column(float)
    repaid = Column(float)
    seized = Column(float)
    leavers_equity = Column(float)
    borrowers_net_worth = Column(float)
    leverage = Column(float)
    """The assets that it allows per unit of a borrower's net worth."""
    debt_share = Column(float, usual=1.0)
    """What its borrowers owe, over what they would with all the loans that they wanted."""
    requirement_gap = Column(float, usual=0.0)
    """Its requirement less that of the typical book."""

    def choose_loan_rate(self) -> float:
        """The cost of funding one more unit of loans [9, 21]."""
        market = self.market
        equity = market.marginal_requirement + self.capital_ratio() - self.requirement
        return market.deposit_rate + equity * (market.equity_return - market.deposit_rate)

    def extra_cost(self) -> float:
        """What it adds to the going rate, for its own requirement and its premium."""
        market = self.market
        dearer = self.requirement_gap * (market.equity_return - market.deposit_rate)
        return dearer + self.premium * market.deposits_per_loan

    def choose_leverage(self) -> float:
        """Lend as much as earns its rate at the planned cutoff."""
        given, market = self.parameters, self.market
        lent, seized = shares_at(market.planned_cutoff, given.return_sd * self.risk)
        pledged = (lent - given.monitoring_cost * seized) * market.expected_capital_return
        rate = market.loan_rate + self.extra_cost()
        return rate / (rate - pledged)

    def offer(self) -> Offer:
        """A bank that has just been closed leaves its borrowers only part of their loans."""
        leverage = self.choose_leverage()
        return Offer(leverage - (1.0 - self.open_share) * (leverage - 1.0), self.extra_cost())

    def rate_borrowers(self) -> Rating:
        given, cutoff = self.parameters, self.market.planned_cutoff
        _, probability, loss = book_at(cutoff, given.return_sd * self.risk, given.monitoring_cost)
        return Rating(probability, loss)

    def claim(self) -> Claim:
        cutoff = self.market.cutoff * self.debt_share
        lent, seized = shares_at(cutoff, self.parameters.return_sd * self.risk)
        assets = self.market.capital_payoff * self.collateral
        return Claim(lent * assets - self._monitoring_bill(seized * assets), seized * assets)

    def settle(self) -> Settlement:
        """Book its own borrowers' payments, and fail if it cannot then pay its depositors."""
        bill = self._monitoring_bill(self.seized)
        redeemed, owed = self.safe_rate * self.bonds, self.safe_rate * self.deposits
        self.face_depositors(self.repaid - bill + redeemed - self.premium * self.deposits, owed)
        return Settlement(max(self.surplus, 0.0), bill, redeemed, owed)

    def raise_funds(self) -> None:
        """Issue shares, take deposits, and put what is not lent into bonds [6]."""
        self.equity = self.capital_ratio() * self.loans
        self.deposits = self.market.deposits_per_loan * self.loans
        self.bonds = self.deposits + self.equity - self.loans
        self.safe_rate = self.market.deposit_rate
        if self.parameters.lending_lost > 0.0:
            self.debt_share = (1.0 - 1.0 / self.leverage) / (1.0 - 1.0 / self.choose_leverage())

    def _monitoring_bill(self, seized: float) -> float:
        """A steady charge is a retainer: households, who monitor, bear any cost beyond it."""
        given, market = self.parameters, self.market
        normal = market.normal_seized_share * market.capital_payoff * self.collateral
        return given.monitoring_cost * (normal if given.steady_monitoring_charge else seized)
