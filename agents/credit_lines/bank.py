"""A bank that lends for one quarter, with a credit line. Brackets give the paper's equations."""

import math
from typing import NamedTuple

from agents.compliant_bank import CompliantBank
from agents.engine.columns import Column
from agents.engine.compilation import law
from agents.engine.shipped import compiled
from agents.normal import normal_cdf


@law
def needs_below(cutoff: float, spread: float) -> tuple[float, float]:
    """The share of liquidity needs that are below a cutoff, and their sum per project."""
    if not cutoff > 0.0:
        return 0.0, 0.0
    standard = math.log(cutoff) / spread
    return normal_cdf(standard + spread / 2.0), normal_cdf(standard - spread / 2.0)


class Offer(NamedTuple):
    """A contract, and what a bank expects of it per good invested."""

    cutoff: float
    leverage: float
    continued: float
    drawn: float
    equity_ratio: float


class Settlement(NamedTuple):
    result: float
    """What shareholders and depositors get back, less what they put in."""
    equity_costs: float
    capital_sold: float


@compiled
class Bank(CompliantBank):
    """Competitive, so it expects no profit. What it gets depends on its own borrowers."""

    cutoff = Column(float)
    """The largest liquidity need, per good invested, that its credit lines will meet."""
    leverage = Column(float)
    """The investment that it allows per good of a borrower's own."""
    first_loans = Column(float)
    liquidations = Column(float)
    liquidated = Column(float)
    liquidity_needs = Column(float)
    succeeded = Column(float)
    kept = Column(float)

    def choose_cutoff(self, funding_cost: float) -> float:
        """The credit line that entrepreneurs like best among those that break even [9]."""
        given = self.parameters
        unused = 1.0 / self.market.capital_price - given.salvage_value / funding_cost
        cutoff = unused + 1.0
        # The unused part of a line is convex in the cutoff, so Newton descends from above.
        for _ in range(60):
            continued, drawn = needs_below(cutoff, given.liquidity_shock_sd * self.risk)
            step = (cutoff * continued - drawn - unused) / continued
            cutoff -= step
            if not step > 1e-12:
                break
        return cutoff

    def offer(self) -> Offer:
        """Lend as much as the pledgeable return and the salvage will repay [4, 8]."""
        given, ratio = self.parameters, self.capital_ratio()
        funding_cost = 1.0 + ratio * self.market.equity_cost + (1.0 - ratio) * self.premium
        cutoff = self.choose_cutoff(funding_cost)
        continued, drawn = needs_below(cutoff, given.liquidity_shock_sd * self.risk)
        repaid = continued * given.pledgeable_return + (1.0 - continued) * given.salvage_value
        down_payment = 1.0 - self.market.capital_price * (repaid / funding_cost - drawn)
        return Offer(cutoff, 1.0 / down_payment, continued, drawn, ratio)

    def settle(self) -> Settlement:
        """Book its own borrowers' projects, and fail if they cost more than its equity."""
        given, price = self.parameters, self.market.capital_price
        self.loans = self.first_loans + price * self.liquidity_needs
        self.equity = self.capital_ratio() * self.loans
        self.deposits = self.loans - self.equity
        collected = self.succeeded * given.pledgeable_return / given.success_probability
        equity_costs = self.market.equity_cost * self.equity
        assets = price * (collected + given.salvage_value * self.liquidated)
        assets -= equity_costs + self.premium * self.deposits
        self.face_depositors(assets, self.deposits)
        return Settlement(assets - self.loans, equity_costs, collected)
