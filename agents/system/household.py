"""A household: it earns, consumes, and holds the banks' deposits and shares."""

import math
from typing import NamedTuple

from agents import roles
from agents.engine.columns import Column
from agents.engine.shipped import compiled
from agents.supervision import QUARTERS

SUBSISTENCE = 0.1
"""The least share of its usual consumption that a household keeps up."""


class Living(NamedTuple):
    consumption: float
    utility: float
    """The logarithm of consumption over its level at rest, and the worth of what was saved."""


class Holdings(NamedTuple):
    shares: float
    deposits: float
    savings: float


@compiled
class Household(roles.Household):
    """All earn the same; their wealth differs."""

    wealth = Column(float)
    shares = Column(float)
    deposits = Column(float)
    savings = Column(float)
    """Its other safe claims, on banks and on the outside world. Negative if it owes."""
    equity_share = Column(float)
    """Of its wealth, what it holds in bank shares at the usual spread."""
    usual_wealth = Column(float)
    usual_asset_income = Column(float)
    usual_consumption = Column(float)

    def asset_income(self) -> float:
        """After taxes and losses on uninsured claims."""
        interest = (self.deposits + self.savings) * self.parameters.deposit_rate / QUARTERS
        market = self.market
        return interest + self.shares * market.share_return - self.stake * market.charges_each

    def settle_in(self) -> Living:
        """Take today for normal."""
        self.usual_wealth, self.usual_asset_income = self.wealth, self.asset_income()
        self.usual_consumption = self.market.earnings_each + self.usual_asset_income
        return Living(self.usual_consumption, 0.0)

    def choose_consumption(self) -> float:
        """Its earnings and usual asset income, and a part of any gain or loss of wealth."""
        windfall = self.parameters.spending_rate * (self.wealth - self.usual_wealth)
        planned = self.market.earnings_each + self.usual_asset_income + windfall
        return max(planned, SUBSISTENCE * self.usual_consumption)

    def consume(self) -> Living:
        """Saving counts at its usual marginal utility, or a run's end would hide late losses."""
        consumption, usual = self.choose_consumption(), self.usual_consumption
        counted = (self.wealth - self.usual_wealth) * self.parameters.deposit_rate / QUARTERS
        saving = self.market.earnings_each + self.asset_income() - consumption
        self.wealth += saving
        return Living(consumption, math.log(consumption / usual) + (saving - counted) / usual)

    def shares_wanted(self) -> float:
        """At the usual spread. Only a higher one makes it give up more of its liquid claims."""
        return self.equity_share * max(self.wealth, SUBSISTENCE * self.usual_wealth)

    def invest(self) -> Holdings:
        self.shares = self.shares_wanted() * self.market.shares_placed
        self.deposits = self.stake * self.market.deposits_each
        self.savings = self.wealth - self.shares - self.deposits
        return Holdings(self.shares, self.deposits, self.savings)
