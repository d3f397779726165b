"""A long-lived bank: how much capital it holds, what it charges, lends and pays out."""

import math
from typing import NamedTuple

from agents.draws import stream
from agents.engine.columns import Column
from agents.engine.shipped import compiled
from agents.supervision import QUARTERS
from agents.system.bank_books import Bookkeeper
from agents.system.parameters import CHEAPEST_EQUITY
from regulation.ruling import ROUNDING

ACCESS = stream("access to equity")
DEAREST_ISSUE = 0.5


class Offer(NamedTuple):
    """What a bank cannot lend of what it is asked for, and what more it could."""

    refused: float
    room: float


@compiled
class Bank(Bookkeeper):
    """Its ratios are of `exposure`."""

    minimum = Column(float)
    grace = Column(float)
    """How far below the rule it may still be, having opened there."""
    downturn_cost = Column(float)
    """What a year's downturn would add to its losses and its requirement."""
    payout_limit = Column(float)
    """The share of its earnings that it may pay out."""

    prudence = Column(float)
    """The share of the best buffer that it cares to hold."""
    spare_capital = Column(float)
    """What it holds beyond that buffer, under any rule."""
    aim = Column(float)
    """The ratio that it plans with, on the way to its target."""
    capital_ratio = Column(float)
    issued = Column(float)
    """Paid in by shareholders this quarter, costs included."""
    issue_costs = Column(float)
    dividends = Column(float)

    loan_rate = Column(float)
    opening_rate = Column(float)
    applications = Column(float)
    granted = Column(float, usual=1.0)
    """The share of them that it meets."""
    kept = Column(float)
    """The share of its running loans that stay with it this quarter."""
    taken_on = Column(float)
    """Loans that come to it from other banks."""

    def choose_buffer(self) -> float:
        """Where one more unit of equity costs what it saves in expected breaches.

        The chance that a year uses up a cushion falls exponentially, on the scale of a downturn.
        """
        given, scale = self.parameters, max(self.downturn_cost, ROUNDING)
        required_buffer = self.requirement - self.minimum
        feared = given.buffer_cost + given.breach_cost * math.exp(-required_buffer / scale)
        cost = max(self.market.equity_spread, CHEAPEST_EQUITY) * scale
        return scale * math.log(max(feared / cost, 1.0))

    def plan_capital(self) -> None:
        own = self.prudence * self.choose_buffer() + self.spare_capital
        self.aim += self.parameters.adjustment * (self.requirement + own - self.aim)

    def raise_equity(self) -> None:
        """An entrant is founded with all that it needs. A short bank must find the market open."""
        given, needed = self.parameters, self.requirement - self.grace
        distress = (self.default_probability / self.usual_default_probability) ** (
            given.distress_effect
        )
        if self.failed:
            self.issue(max(self.aim, needed), 0.0)
        elif self.equity < (needed - ROUNDING) * self.exposure and self.befalls(
            ACCESS, given.equity_access / distress
        ):
            self.issue(max(self.aim, needed), min(given.issue_cost * distress, DEAREST_ISSUE))

    def issue(self, ratio: float, cost: float) -> None:
        raised = max(ratio * self.exposure - self.equity, 0.0)
        self.issue_costs = cost * raised
        self.issued += raised + self.issue_costs
        self.equity += raised
        self.cash += raised
        self.capital_ratio = self.equity / self.exposure

    def price_loans(self) -> None:
        """The cost of funds, the expected loss, the premium and a margin."""
        given = self.parameters
        backing = min(self.aim - self.spare_capital, 1.0)
        expected_loss = given.priced_losses * self.default_probability * self.loss_given_default
        premium = QUARTERS * self.premium * self.deposit_share * (1.0 - backing)
        funds = given.deposit_rate + backing * self.market.equity_spread
        self.loan_rate = funds + expected_loss + premium + given.margin

    def capacity(self) -> float:
        """The most that it lends, keeping its minimum and part of its buffers."""
        buffers = self.parameters.defended_buffer * (self.requirement - self.minimum)
        return self.equity / max(self.minimum + buffers - self.grace, ROUNDING)

    def ration(self) -> Offer:
        """It takes others' borrowers only while it meets its whole requirement."""
        lent = min(self.applications, max(self.capacity() - self.running, 0.0))
        self.granted = lent / self.applications if self.applications > 0.0 else 1.0
        room = self.equity / max(self.requirement, ROUNDING) - self.running - lent
        return Offer(self.applications - lent, min(max(room, 0.0), lent) * (self.granted == 1.0))

    def book_loans(self) -> None:
        made = self.granted * self.applications
        self.cash -= made
        if made > 0.0:
            self.book_rate += (self.loan_rate - self.book_rate) * made / (self.running + made)

    def choose_dividend(self) -> float:
        """What leaves its ratio a step nearer to its aim."""
        step = self.parameters.adjustment * (self.aim - self.capital_ratio)
        return self.equity - (self.capital_ratio + step) * self.exposure

    def pay_dividend(self) -> None:
        """Freely from capital above the requirement, and otherwise as the rule allows."""
        free = self.equity - (self.requirement - self.grace) * self.exposure
        limited = self.payout_limit * self.earnings if self.payout_limit < 1.0 else 0.0
        self.dividends = max(min(self.choose_dividend(), max(free, limited), self.equity), 0.0)
        self.equity -= self.dividends
        self.cash -= self.dividends
        self.capital_ratio = self.equity / self.exposure
