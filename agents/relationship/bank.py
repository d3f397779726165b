"""A bank that lends to one generation of entrepreneurs for two years, and then closes."""

import math
from typing import NamedTuple

from agents.default_rates import default_rate, sector_chance
from agents.engine.columns import Column
from agents.engine.shipped import compiled
from agents.relationship.appraiser import ROUNDING, Appraiser


class Funding(NamedTuple):
    """What banks take from households, and hand back, as the year opens."""

    deposits: float
    new_shares: float
    dividends: float


class Settlement(NamedTuple):
    """What banks pay as the year closes."""

    deposits_repaid: float
    dividends: float
    setup_costs: float


@compiled
class Bank(Appraiser):
    """Raises equity only when new, so it holds a buffer against the second year.

    `loans`, `deposits` and `equity` are its balance sheet during the year; `net_worth` and
    `cash` are what it has when the year's loans are settled. A new bank then takes the row of one
    that has had its second year.
    """

    first_borrower = Column(int)
    borrowers = Column(int)
    payout_limit = Column(float)
    """The share of its earnings that it may pay out from within the buffers."""
    loan_rate = Column(float)
    offers = Column(int)
    """In loans of the mean size."""
    served = Column(int)
    """The borrowers, from the head of its queue, whom that will fund."""
    default_chance = Column(float)
    lending_limited = Column(bool)
    payout_limited = Column(bool)
    defaults = Column(float)
    repayments = Column(float)
    borrower_payoffs = Column(float)
    net_worth = Column(float)
    cash = Column(float)

    def grow_older(self) -> None:
        self.is_new = not self.is_new

    def ration(self) -> int:
        """How many of its borrowers to fund again: as many as its net worth allows (eq. 7)."""
        if self.net_worth >= self.minimum * self.borrowers:
            return self.borrowers
        return math.floor(self.net_worth / self.minimum + ROUNDING)

    def offer_loans(self) -> None:
        """A new bank serves all comers. An old one has them locked in, and takes their return.

        What is saved of a failed bank's lending gets just the new equity that it needs.
        """
        self.loan_rate = self.first_rate if self.is_new else self.parameters.success_return
        if self.is_new:
            self.offers = 0 if self.declines else self.borrowers
            self.net_worth = self.opening_capital * self.offers
        elif not (self.loans > 0.0 and self._renews()):
            self.offers = 0
        elif self.failed:
            self.offers = math.floor(self.open_share * self.borrowers + ROUNDING)
            self.net_worth = self.requirement * self.offers
        else:
            self.offers = self.ration()

    def raise_funds(self) -> Funding:
        """Fund the loans taken. Equity is dear, so an old bank pays out all that it may."""
        required, operating = self.requirement * self.loans, not (self.is_new or self.failed)
        self.lending_limited = operating and self.net_worth < self.minimum * self.borrowers
        self.payout_limited = operating and self.net_worth < required - ROUNDING * self.loans
        if self.is_new:
            self.equity = self.opening_capital * self.loans
        elif self.payout_limited:
            earnings = max(self.net_worth - self.equity, 0.0)
            self.equity = max(
                self.net_worth - self.payout_limit * earnings, self.minimum * self.loans
            )
        else:
            self.equity = required
        self.deposits = self.loans - self.equity
        new_shares = 0.0 if operating else self.equity
        dividend = self.cash + new_shares - self.equity
        self.cash += self.deposits + new_shares - dividend - self.loans
        return Funding(self.deposits, new_shares, dividend)

    def chance_of_default(self) -> float:
        """Its borrowers', once the common factor and their sector's are known."""
        given = self.parameters
        chance = default_rate(
            self.default_probability(), given.correlation, self.market.common_factor
        )
        return sector_chance(chance, given.sector_concentration, self.sector_factor)

    def book_result(self) -> None:
        """Find what its own loans have left it (eq. 3)."""
        self.cash += self.repayments - self._setup_costs() - self.premium * self.deposits
        worth = self.equity + self.repayments - self.loans - self._setup_costs()
        self.net_worth = self.surplus = worth = worth - self.premium * self.deposits
        self.owed = self.deposits
        self.failed = worth < -ROUNDING * self.loans
        self.shortfall = -worth if self.failed else 0.0

    def settle(self) -> Settlement:
        """Bear what failures cost it, repay depositors if it can, and close if it is old."""
        self.cash += self.surplus - self.net_worth
        left = 0.0 if self.failed else max(self.surplus, 0.0)
        dividend = 0.0 if self.is_new else left
        self.net_worth = left - dividend
        repaid = self.deposits + min(self.surplus, 0.0)
        self.cash -= repaid + dividend
        return Settlement(repaid, dividend, self._setup_costs())

    def _setup_costs(self) -> float:
        return self.parameters.setup_cost * self.loans if self.is_new else 0.0
