"""A bank that lends to one generation of entrepreneurs for two years, and then closes."""

import math
from functools import lru_cache
from typing import NamedTuple

from scipy.optimize import brentq

from agents import roles
from agents.default_rates import default_rate, sector_chance
from agents.engine.columns import Column
from agents.engine.kernels import compiled
from agents.errors import NoEquilibriumError
from agents.relationship import valuation
from agents.relationship.supervision import HIGHEST_PD
from agents.relationship.valuation import Outlook, Prospect

ROUNDING = 1e-9
"""Keeps a bank with exactly the capital for a loan from refusing it."""

# Banks in the same position ask the same question, year after year.
_best_capital = lru_cache(maxsize=4096)(valuation.best_capital)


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
class Bank(roles.Bank):
    """Raises equity only when new, so it holds a buffer against the second year.

    `loans`, `deposits` and `equity` are its balance sheet during the year; `net_worth` and
    `cash` are what it has when the year's loans are settled. A new bank then takes the row of one
    that has had its second year.
    """

    is_new = Column(bool)
    first_borrower = Column(int)
    borrowers = Column(int)
    minimum = Column(float)
    """The requirement less its buffers. Below it a bank must lend less."""
    payout_limit = Column(float)
    """The share of its earnings that it may pay out from within the buffers."""
    minimum_if_expansion = Column(float)
    minimum_if_recession = Column(float)
    requirement_if_expansion = Column(float)
    """Next year's requirement, should it be an expansion."""
    requirement_if_recession = Column(float)
    loan_rate = Column(float)
    first_rate = Column(float)
    """The rate that it quoted when new."""
    opening_capital = Column(float)
    """The capital ratio that it chose when new."""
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

    def choose_capital(self, loan_rate: float) -> float:
        """The capital ratio, at least the requirement, that is worth most to shareholders."""
        # With less than this it would fail even if every borrower repaid.
        viable = min(self._first_costs() - loan_rate, 1.0)
        return _best_capital(max(self.requirement, viable), loan_rate, self.outlook())

    def ration(self) -> int:
        """How many of its borrowers to fund again: as many as its net worth allows (eq. 7)."""
        if self.net_worth >= self.minimum * self.borrowers:
            return self.borrowers
        return math.floor(self.net_worth / self.minimum + ROUNDING)

    def quote(self) -> None:
        """Offer the lowest rate at which shareholders break even, as competition forces (eq. 9)."""
        if not self.is_new:
            return
        outlook = self.outlook()
        if any(each.loan_worth < each.minimum for each in outlook.prospects):
            raise NoEquilibriumError(
                "No equilibrium: second loans earn less than the equity behind them costs, so "
                "no bank would renew one (the paper's Assumption 1)."
            )

        def capital(rate: float) -> float:
            chosen = roles.checked(self, "choose_capital", self.choose_capital(rate))
            return max(float(chosen), self.requirement)

        def profit(rate: float) -> float:
            # A bank with no capital that is sure to fail is worth exactly nothing: not a root.
            return valuation.shareholder_value(capital(rate), rate, outlook) - 1e-15

        lowest = -0.999 * outlook.loss_given_default
        highest = self.parameters.success_return + self.parameters.private_return
        if profit(highest) < 0.0:
            raise NoEquilibriumError(
                f"No equilibrium: banks lose money on first loans even at a rate of {highest:.2%}, "
                "all that a successful project earns (success_return + private_return)."
            )
        if profit(lowest) > 0.0:
            raise NoEquilibriumError("No equilibrium: first loans are profitable at any rate.")
        self.first_rate = brentq(profit, lowest, highest, xtol=1e-15, maxiter=500)
        self.opening_capital = capital(self.first_rate)

    def outlook(self) -> Outlook:
        """Its own risks, and its forecast of next year."""
        given = self.parameters
        recession_chance = (
            given.stay_recession if self.market.recession else 1.0 - given.stay_expansion
        )
        prospects = (
            self._prospect(
                1.0 - recession_chance,
                given.pd_expansion,
                self.minimum_if_expansion,
                self.requirement_if_expansion,
            ),
            self._prospect(
                recession_chance,
                given.pd_recession,
                self.minimum_if_recession,
                self.requirement_if_recession,
            ),
        )
        risks = self.default_probability(), given.book_correlation, given.loss_given_default
        return Outlook(*risks, self._first_costs(), self.market.equity_cost, prospects)

    def default_probability(self) -> float:
        given = self.parameters
        return self._own(given.pd_recession if self.market.recession else given.pd_expansion)

    def chance_of_default(self) -> float:
        """Its borrowers', once the common factor and their sector's are known."""
        given = self.parameters
        chance = default_rate(
            self.default_probability(), given.correlation, self.market.common_factor
        )
        return sector_chance(chance, given.sector_concentration, self.sector_factor)

    def _own(self, probability: float) -> float:
        return min(self.risk * probability, max(probability, HIGHEST_PD))

    def _first_costs(self) -> float:
        """Per unit lent. It reckons its premium on the deposits that the requirement allows."""
        return self.parameters.setup_cost + self.premium * (1.0 - self.requirement)

    def _prospect(
        self, chance: float, probability: float, minimum: float, total: float
    ) -> Prospect:
        given = self.parameters
        loss = given.loss_given_default + given.success_return
        risks = loss, self._own(probability), given.book_correlation
        margin = given.success_return - self.premium * (1.0 - total)  # today's premium lasts
        least, most = (
            valuation.expected_equity(ratio + margin, *risks) / (1.0 + self.market.equity_cost)
            for ratio in (minimum, total)
        )
        # Worth is all but linear across a buffer, since a second-year failure is so unlikely.
        slope = (most - least) / (total - minimum) if total > minimum + ROUNDING else 1.0
        return Prospect(chance, minimum, least, total, slope)

    def offer_loans(self) -> None:
        """A new bank serves all comers. An old one has them locked in, and takes their return.

        What is saved of a failed bank's lending gets just the new equity that it needs.
        """
        self.loan_rate = self.first_rate if self.is_new else self.parameters.success_return
        if self.is_new:
            self.net_worth = self.opening_capital * self.borrowers
            self.offers = self.borrowers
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
